/** The bounds that NFD uses. */
const enum TimeoutMs {
  First = 1000,
  Least = 200,
  Most = 60_000,
}

/** The smoothed round-trip time and the retransmission time-out of RFC 6298. */
export class RttEstimator {
  /** Infinity until there is a sample. */
  smoothedMs = Number.POSITIVE_INFINITY;
  timeoutMs: number = TimeoutMs.First;
  private variationMs = 0;

  /** The time-out lies at least `leastSlackMs` above the smoothed time. */
  constructor(private readonly leastSlackMs = 0) {}

  measure(rttMs: number): void {
    const first = this.smoothedMs === Number.POSITIVE_INFINITY;
    this.variationMs = first ? rttMs / 2 : 0.75 * this.variationMs + 0.25 * Math.abs(this.smoothedMs - rttMs);
    this.smoothedMs = first ? rttMs : 0.875 * this.smoothedMs + 0.125 * rttMs;
    const timeoutMs = this.smoothedMs + Math.max(4 * this.variationMs, this.leastSlackMs);
    this.timeoutMs = Math.min(Math.max(timeoutMs, TimeoutMs.Least), TimeoutMs.Most);
  }

  copyFrom(other: RttEstimator): void {
    this.smoothedMs = other.smoothedMs;
    this.variationMs = other.variationMs;
    this.timeoutMs = other.timeoutMs;
  }
}
