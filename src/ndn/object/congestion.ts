const INITIAL_TIMEOUT_MS = 1000;
const MIN_TIMEOUT_MS = 200;
const DECREASE = 0.7;

/** How many Interests may be in flight (slow start, then AIMD), and how long to wait for each (RFC 6298). */
export class CongestionControl {
  window = 1;
  timeoutMs: number;
  private threshold = Number.POSITIVE_INFINITY;
  private smoothedRtt: number | undefined;
  private rttVariation = 0;
  private sent = 0;
  /** Interests sent before the last decrease report the congestion that caused it, and are not heeded again. */
  private sentAtDecrease = 0;

  constructor(
    private readonly maxWindow: number,
    private readonly maxTimeoutMs: number,
  ) {
    this.timeoutMs = Math.min(INITIAL_TIMEOUT_MS, maxTimeoutMs);
  }

  /** Returns a ticket for the Interest. */
  onSend(): number {
    return this.sent++;
  }

  onData(): void {
    this.window = Math.min(this.window + (this.window < this.threshold ? 1 : 1 / this.window), this.maxWindow);
  }

  /** Only for a segment asked for once: otherwise it is unknown which Interest was answered. */
  onRtt(rttMs: number): void {
    const smoothed = this.smoothedRtt;
    this.rttVariation =
      smoothed === undefined ? rttMs / 2 : 0.75 * this.rttVariation + 0.25 * Math.abs(smoothed - rttMs);
    this.smoothedRtt = smoothed === undefined ? rttMs : 0.875 * smoothed + 0.125 * rttMs;
    // On a steady path the variation tends to zero, and the least delay would then look like a loss.
    this.waitFor(this.smoothedRtt + Math.max(4 * this.rttVariation, MIN_TIMEOUT_MS));
  }

  /** A congestion mark. Returns whether it was news. */
  onCongestion(ticket: number): boolean {
    if (ticket < this.sentAtDecrease) return false;
    this.sentAtDecrease = this.sent;
    this.window = Math.max(this.window * DECREASE, 1);
    this.threshold = Math.max(this.window, 2);
    return true;
  }

  /** A time-out or a Nack. */
  onLoss(ticket: number): void {
    if (this.onCongestion(ticket)) this.waitFor(2 * this.timeoutMs);
  }

  private waitFor(timeoutMs: number): void {
    this.timeoutMs = Math.min(timeoutMs, this.maxTimeoutMs);
  }
}
