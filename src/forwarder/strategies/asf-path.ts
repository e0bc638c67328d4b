import { RttEstimator } from '../rtt-estimator';

/** What is known of a path, best first. */
export const enum Standing {
  Working,
  Unmeasured,
  Failing,
}

/** How one upstream has been answering for one prefix. It sets no timer: a time-out is noticed at the next use. */
export class AsfPath {
  /** When it was last sent to or heard from. */
  usedAt = 0;
  private standing: Standing = Standing.Unmeasured;
  private readonly rtt = new RttEstimator();
  /** When the oldest Interest sent since the last answer counts as timed out. */
  private deadline = Number.POSITIVE_INFINITY;
  private timeouts = 0;

  constructor(private readonly mostTimeouts: number) {}

  standingAt(now: number): Standing {
    return now >= this.deadline && this.timeouts + 1 >= this.mostTimeouts ? Standing.Failing : this.standing;
  }

  /** Infinity unless the path works. */
  rttAt(now: number): number {
    return this.standingAt(now) === Standing.Working ? this.rtt.smoothedMs : Number.POSITIVE_INFINITY;
  }

  sent(now: number): void {
    this.usedAt = now;
    if (now >= this.deadline) {
      this.deadline = Number.POSITIVE_INFINITY;
      if (++this.timeouts >= this.mostTimeouts) this.failed();
    }
    if (this.deadline === Number.POSITIVE_INFINITY) this.deadline = now + this.rtt.timeoutMs;
  }

  answered(now: number, rtt: number): void {
    this.rtt.measure(rtt);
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
