// Data looks for its Interests in the shard of its own name. A *stray* is a pending Interest that it would miss there:
// one for a prefix, or one that waits in some other shard. Each shard counts its strays in memory that all can read,
// by the hashes of their names. So Data learns where else to go, and now and then goes somewhere in vain.

const enum Layout {
  /** A longer name is listed by its first components. */
  Deepest = 31,
  /** A word with a bit for each depth that has strays, on a cache line of its own. */
  Depths = 0,
  CountsByDepth = 16,
  CountsByHash = 64,
  HashBits = 16,
  HashMask = (1 << HashBits) - 1,
  Words = CountsByHash + (1 << HashBits),
}

interface Prefixes {
  readonly depth: number;
  hashAt(depth: number): number;
}

export class Strays {
  private readonly own: Int32Array;

  /** One shard's list. */
  static allocate(): Int32Array {
    return new Int32Array(new SharedArrayBuffer(Layout.Words * Int32Array.BYTES_PER_ELEMENT));
  }

  /** Only shard `index` writes to its list. Others read it after a packet from there, so it needs no atomics. */
  constructor(
    private readonly lists: readonly Int32Array[],
    index: number,
  ) {
    this.own = lists[index];
  }

  /** Lists an Interest for the first `depth` components of `name`, and returns what `remove` takes. */
  add(name: Prefixes, depth: number): number {
    const listed = Math.min(depth, Layout.Deepest);
    const ticket = (listed << Layout.HashBits) | (name.hashAt(listed) & Layout.HashMask);
    this.count(ticket, 1);
    return ticket;
  }

  remove(ticket: number): void {
    this.count(ticket, -1);
  }

  /** Whether any shard has one. */
  get any(): boolean {
    const { lists } = this;
    for (let shard = 0; shard < lists.length; shard++) if (lists[shard][Layout.Depths] !== 0) return true;
    return false;
  }

  /** A bit for each shard that may have a stray for this name, or for a prefix of it. */
  shardsFor(name: Prefixes): number {
    let shards = 0;
    for (let shard = 0; shard < this.lists.length; shard++) if (mayHave(this.lists[shard], name)) shards |= 1 << shard;
    return shards;
  }

  private count(ticket: number, change: number): void {
    const { own } = this;
    const depth = ticket >> Layout.HashBits;
    own[Layout.CountsByHash + (ticket & Layout.HashMask)] += change;
    own[Layout.CountsByDepth + depth] += change;
    const bit = 1 << depth;
    const depths = own[Layout.CountsByDepth + depth] > 0 ? own[Layout.Depths] | bit : own[Layout.Depths] & ~bit;
    if (depths !== own[Layout.Depths]) own[Layout.Depths] = depths;
  }
}

function mayHave(list: Int32Array, name: Prefixes): boolean {
  for (let depth = 0, depths = list[Layout.Depths]; depths !== 0 && depth <= name.depth; depth++, depths >>>= 1) {
    if ((depths & 1) !== 0 && list[Layout.CountsByHash + (name.hashAt(depth) & Layout.HashMask)] > 0) return true;
  }
  return false;
}
