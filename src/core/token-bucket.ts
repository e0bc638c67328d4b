import type { Batch } from './batch';

/** Full at first. */
export class TokenBucket {
  private tokens: number;
  private spentAt: number;

  constructor(
    private readonly batch: Batch,
    private readonly depth: number,
    private readonly perSecond: number,
  ) {
    this.tokens = depth;
    this.spentAt = batch.now;
  }

  /** Whether there are that many tokens. If so, and unless `dry`, they are spent. */
  take(count: number, dry: boolean): boolean {
    const { now } = this.batch;
    const tokens = Math.min(this.depth, this.tokens + ((now - this.spentAt) * this.perSecond) / 1000);
    if (count > tokens) return false;
    if (!dry) {
      this.tokens = tokens - count;
      this.spentAt = now;
    }
    return true;
  }
}
