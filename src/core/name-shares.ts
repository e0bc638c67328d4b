/** The part of an NDN exchange that is the work of its sockets, which the first shard does for all. */
export const SOCKET_WORK = 0.14;

const HASH_VALUES = 1 << 16;

/** How the NDN names are divided among the shards of a context. */
export class NameShares {
  /** False while the first shard has them all. */
  divided = true;
  private readonly first: number;
  private readonly other: number;

  /** The first shard has so much fewer that, with its `serialWork`, it is as busy as the rest; but it always has some. */
  constructor(count: number, serialWork: number) {
    this.first = Math.max((1 / count - serialWork) / (1 - serialWork), 1 / (8 * count));
    this.other = (1 - this.first) / (count - 1);
  }

  /** The part of all names that a shard has. */
  of(index: number): number {
    if (!this.divided) return index === 0 ? 1 : 0;
    return index === 0 ? this.first : this.other;
  }

  /** The shard of a name, by the hash that the NDN tables have of it. */
  homeOf(hash: number): number {
    if (!this.divided) return 0;
    // Mixed, or each shard would fill only a part of its own tables.
    const beyondFirst = (Math.imul(hash, 0x9e3779b1) >>> 16) / HASH_VALUES - this.first;
    return beyondFirst < 0 ? 0 : (1 + beyondFirst / this.other) | 0;
  }
}
