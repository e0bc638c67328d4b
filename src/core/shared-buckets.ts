// Token buckets that several threads spend from. A bucket is found by a key that each thread derives by itself, and is
// no more than the time at which it is full again. So one that is full needs no room, and none is ever freed.

const enum Table {
  Sets = 16_384,
  /** A set is one lock, and pairs of a key and a time. */
  Ways = 7,
  Numbers = 2 + 2 * Ways,
}

/** A thread may have been ended while it held a lock. This is tens of milliseconds. */
const MOST_SPINS = 4_000_000;

export class SharedBuckets {
  static readonly bytes = Table.Sets * Table.Numbers * Float64Array.BYTES_PER_ELEMENT;
  private readonly numbers: Float64Array;
  private readonly locks: Int32Array;

  /** `skewMs` is what makes this thread's clock agree with the others'. */
  constructor(
    memory: SharedArrayBuffer,
    private readonly skewMs: number,
  ) {
    this.numbers = new Float64Array(memory);
    this.locks = new Int32Array(memory);
  }

  /**
   * Spends what takes `costMs` to earn, from a bucket that takes `depthMs` to fill. `key` is a hash of up to 53 bits.
   * Undefined if there is no room for the bucket.
   */
  take(key: number, now: number, costMs: number, depthMs: number, dry: boolean): boolean | undefined {
    const { numbers, locks } = this;
    const time = now + this.skewMs;
    const set = this.lock(key);
    const at = this.find(set, key, time);
    const owedMs = at > 0 && numbers[at] === key ? Math.max(numbers[at + 1] - time, 0) : 0;
    const granted = owedMs + costMs <= depthMs;
    if (at > 0 && granted && !dry) {
      numbers[at] = key;
      numbers[at + 1] = time + owedMs + costMs;
    }
    Atomics.store(locks, 2 * set, 0);
    return at > 0 ? granted : undefined;
  }

  refill(key: number): void {
    const set = this.lock(key);
    const at = this.find(set, key, Number.NEGATIVE_INFINITY);
    if (at > 0) this.numbers[at + 1] = 0;
    Atomics.store(this.locks, 2 * set, 0);
  }

  /** Returns the set that the key belongs in. */
  private lock(key: number): number {
    const set = (key & (Table.Sets - 1)) * Table.Numbers;
    for (let spins = 0; spins < MOST_SPINS && Atomics.compareExchange(this.locks, 2 * set, 0, 1) !== 0; spins++);
    return set;
  }

  /** The place of the key, or else of a bucket that is full; 0 if there is neither. */
  private find(set: number, key: number, time: number): number {
    const { numbers } = this;
    let vacant = 0;
    for (let at = set + 2; at < set + Table.Numbers; at += 2) {
      if (numbers[at] === key) return at;
      if (vacant === 0 && numbers[at + 1] <= time) vacant = at;
    }
    return vacant;
  }
}
