import { NumberColumn } from '../../../core/collections/number-column';
import { Rows } from '../../../core/collections/rows';
import type { NamedPackets } from '../storage/named-packets';

const enum Fork {
  /** The first bit in which the keys below differ: 16 times its symbol's index, plus its place from the top. */
  Position,
  Parent,
  /** A fork's id, or the negated id of an entry. */
  Left,
  Right,
  Count,
}

/** A key is a row of 9-bit symbols: the bytes of the name with the top bit set, a 0, and the entry's id. */
const enum Symbol9 {
  NameByte = 256,
  TopBit = 8,
  IdBytes = 4,
}

/**
 * Entries in the canonical order of their names, as a crit-bit tree: it finds the first under a prefix. Each fork
 * has an upper bound on how long anything below it stays fresh, so MustBeFresh does not search what is stale.
 */
export class NameOrder {
  private readonly forks = new Rows(Fork.Count);
  private readonly freshBound = new NumberColumn();
  private root = 0;

  /** An entry's parent is kept in `parentColumn` of its own row. */
  constructor(
    private readonly packets: NamedPackets,
    private readonly parentColumn: number,
    private readonly freshUntil: NumberColumn,
  ) {}

  insert(id: number): void {
    const { forks } = this;
    if (this.root === 0) {
      this.attach(0, Fork.Left, -id);
      return;
    }
    let node = this.root;
    while (node > 0) node = forks.get(node, this.sideFor(id, forks.get(node, Fork.Position)));
    const position = this.firstDifference(id, -node);
    let parent = this.parentOf(node);
    for (; parent !== 0 && forks.get(parent, Fork.Position) > position; parent = this.parentOf(node)) node = parent;
    const fork = forks.allocate();
    const side = this.sideFor(id, position);
    forks.set(fork, Fork.Position, position);
    this.attach(parent, this.sideOf(parent, node), fork);
    this.attach(fork, side, -id);
    this.attach(fork, Fork.Left + Fork.Right - side, node);
    this.freshBound.set(fork, this.boundOf(node));
    this.refreshed(id);
  }

  remove(id: number): void {
    const fork = this.parentOf(-id);
    if (fork === 0) {
      this.root = 0;
      return;
    }
    const sibling = this.forks.get(fork, Fork.Left + Fork.Right - this.sideOf(fork, -id));
    const parent = this.parentOf(fork);
    this.attach(parent, this.sideOf(parent, fork), sibling);
    this.forks.free(fork);
  }

  /** The entry now stays fresh for longer. */
  refreshed(id: number): void {
    const until = this.freshUntil.get(id);
    for (let fork = this.parentOf(-id); fork !== 0 && this.freshBound.get(fork) < until; fork = this.parentOf(fork)) {
      this.freshBound.set(fork, until);
    }
  }

  /** The first entry under the prefix `bytes[start..end)` that is fresh after `freshAfter`, or 0. */
  first(bytes: Uint8Array, start: number, end: number, freshAfter: number): number {
    const { forks } = this;
    let top = this.root;
    while (top > 0 && forks.get(top, Fork.Position) >> 4 < end - start) {
      const position = forks.get(top, Fork.Position);
      top = forks.get(top, sideAt(Symbol9.NameByte | bytes[start + (position >> 4)], position));
    }
    if (top === 0) return 0;
    // All below `top` agree on that many bytes, so one comparison speaks for them all.
    const id = this.firstFresh(top, freshAfter);
    return id !== 0 && this.packets.nameStartsWith(id, bytes, start, end) ? id : 0;
  }

  /** For two different entries, which need not be in the tree. */
  precedes(id: number, other: number): boolean {
    return this.sideFor(id, this.firstDifference(id, other)) === Fork.Left;
  }

  private firstFresh(top: number, after: number): number {
    const { forks } = this;
    for (let node = top; ; ) {
      if (this.boundOf(node) > after) {
        if (node < 0) return -node;
        node = forks.get(node, Fork.Left);
        continue;
      }
      for (; node !== top && this.sideOf(this.parentOf(node), node) === Fork.Right; node = this.parentOf(node)) {
        // Both sides are stale: the bound came from an entry that has gone.
        this.freshBound.set(this.parentOf(node), after);
      }
      if (node === top) return 0;
      node = forks.get(this.parentOf(node), Fork.Right);
    }
  }

  private boundOf(node: number): number {
    return node < 0 ? this.freshUntil.get(-node) : this.freshBound.get(node);
  }

  private parentOf(node: number): number {
    return node < 0 ? this.packets.rows.get(-node, this.parentColumn) : this.forks.get(node, Fork.Parent);
  }

  private sideOf(parent: number, child: number): Fork {
    return parent === 0 || this.forks.get(parent, Fork.Left) === child ? Fork.Left : Fork.Right;
  }

  private attach(parent: number, side: Fork, child: number): void {
    if (parent === 0) this.root = child;
    else this.forks.set(parent, side, child);
    if (child < 0) this.packets.rows.set(-child, this.parentColumn, parent);
    else this.forks.set(child, Fork.Parent, parent);
  }

  private sideFor(id: number, position: number): Fork {
    return sideAt(this.symbol(id, position >> 4), position);
  }

  private symbol(id: number, index: number): number {
    const { packets } = this;
    const past = index - packets.nameLength(id);
    if (past < 0) return Symbol9.NameByte | packets.blobs.page(id)[packets.nameStart(id) + index];
    return past === 0 || past > Symbol9.IdBytes ? 0 : (id >>> (8 * (past - 1))) & 0xff;
  }

  private firstDifference(id: number, other: number): number {
    const { packets } = this;
    const shared = Math.min(packets.nameLength(id), packets.nameLength(other));
    const page = packets.blobs.page(id);
    const start = packets.nameStart(id);
    const otherPage = packets.blobs.page(other);
    const otherStart = packets.nameStart(other);
    let index = 0;
    while (index < shared && page[start + index] === otherPage[otherStart + index]) index++;
    while (this.symbol(id, index) === this.symbol(other, index)) index++;
    return (index << 4) + Math.clz32(this.symbol(id, index) ^ this.symbol(other, index)) - (31 - Symbol9.TopBit);
  }
}

function sideAt(symbol: number, position: number): Fork {
  return Fork.Left + ((symbol >> (Symbol9.TopBit - (position & 15))) & 1);
}
