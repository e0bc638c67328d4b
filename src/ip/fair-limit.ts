import { HashSeed, hashBytes } from '../core/collections/hash';
import type { Context } from '../core/context';
import type { Address } from './address';

interface Rate {
  readonly perSecond: number;
  readonly burst: number;
}

const BUCKETS = 256;

/** A limit on how often something is done for all hosts together, and a lower one for each, so that none starves the rest. */
export class FairLimit {
  /** For each bucket, the time at which it is full again. Hosts share buckets by a hash, and the last is that of all. */
  private readonly fullAt = new Float64Array(BUCKETS + 1).fill(Number.NEGATIVE_INFINITY);
  private readonly seed: HashSeed;

  constructor(
    private readonly context: Context,
    private readonly all: Rate,
    private readonly each: Rate,
  ) {
    this.seed = new HashSeed(context.random);
  }

  /** Takes a token for `host`, if there is one. */
  admits(host: Address): boolean {
    const bucket = hashBytes(this.seed, host, 0, host.length) & (BUCKETS - 1);
    if (!this.hasToken(bucket, this.each) || !this.hasToken(BUCKETS, this.all)) return false;
    this.take(bucket, this.each);
    this.take(BUCKETS, this.all);
    return true;
  }

  private hasToken(bucket: number, { perSecond, burst }: Rate): boolean {
    return perSecond > 0 && ((this.fullAt[bucket] - this.context.batch.now) * perSecond) / 1000 < burst - 0.999;
  }

  private take(bucket: number, { perSecond }: Rate): void {
    const { batch, shard } = this.context;
    // Each shard has its part of the limit.
    this.fullAt[bucket] = Math.max(this.fullAt[bucket], batch.now) + (1000 * (shard?.count ?? 1)) / perSecond;
  }
}
