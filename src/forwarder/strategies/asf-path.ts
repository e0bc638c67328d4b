/** What is known of a path, best first. */
export const enum Standing {
  Working,
  Unmeasured,
  Failing,
}

/** The retransmission time-out of RFC 6298, within the bounds that NFD uses. */
const enum TimeoutMs {
  First = 1000,
  Least = 200,
  Most = 60_000,
}

/** How one upstream has been answering for one prefix. It sets no timer: a time-out is noticed at the next use. */
export class AsfPath {
  /** When it was last sent to or heard from. */
  usedAt = 0;
  private standing: Standing = Standing.Unmeasured;
  private smoothedRtt = Number.POSITIVE_INFINITY;
  private rttVariation = 0;
  private timeoutMs: number = TimeoutMs.First;
  /** When the oldest Interest sent since the last answer counts as timed out. */
  private deadline = Number.POSITIVE_INFINITY;
  private timeouts = 0;

  constructor(private readonly mostTimeouts: number) {}

  standingAt(now: number): Standing {
    return now >= this.deadline && this.timeouts + 1 >= this.mostTimeouts ? Standing.Failing : this.standing;
  }

  /** Infinity unless the path works. */
  rttAt(now: number): number {
    return this.standingAt(now) === Standing.Working ? this.smoothedRtt : Number.POSITIVE_INFINITY;
  }

  sent(now: number): void {
    this.usedAt = now;
    if (now >= this.deadline) {
      this.deadline = Number.POSITIVE_INFINITY;
      if (++this.timeouts >= this.mostTimeouts) this.failed();
    }
    if (this.deadline === Number.POSITIVE_INFINITY) this.deadline = now + this.timeoutMs;
  }

  answered(now: number, rtt: number): void {
    const first = this.smoothedRtt === Number.POSITIVE_INFINITY;
    this.rttVariation = first ? rtt / 2 : 0.75 * this.rttVariation + 0.25 * Math.abs(this.smoothedRtt - rtt);
    this.smoothedRtt = first ? rtt : 0.875 * this.smoothedRtt + 0.125 * rtt;
    this.timeoutMs = Math.min(Math.max(this.smoothedRtt + 4 * this.rttVariation, TimeoutMs.Least), TimeoutMs.Most);
    this.usedAt = now;
    this.settle(Standing.Working);
  }

  failed(): void {
    this.settle(Standing.Failing);
  }

  private settle(standing: Standing): void {
    this.standing = standing;
    this.deadline = Number.POSITIVE_INFINITY;
    this.timeouts = 0;
  }
}
