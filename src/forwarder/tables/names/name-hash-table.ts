import { Name } from '../../../tlv/name';
import type { HashedName } from './hashed-name';
import { DEEPEST_PREFIX, PrefixColumn, PrefixMap, type SharedPrefixes } from './prefix-map';

interface SharedHashTable extends SharedPrefixes {
  readonly sizesByDepth: readonly number[];
  readonly deepest: number;
  readonly root: number;
}

function sizeBit(name: HashedName, depth: number): number {
  return 1 << ((name.endAt(depth) - name.start) & 15);
}

/** Keeps whole prefixes, and probes once for each length in use, longest first. */
export class NameHashTable extends PrefixMap {
  private readonly countByDepth: number[] = new Array(DEEPEST_PREFIX + 1).fill(0);
  /** For each depth, a bit for each size in bytes (modulo 16) that a prefix has had. It spares most failing probes. */
  private readonly sizesByDepth: number[] = new Array(DEEPEST_PREFIX + 1).fill(0);
  /** No prefix has more components. */
  private deepest = 0;
  /** The id of the empty prefix, which matches without a probe. */
  private root = 0;

  constructor(hasher: HashedName) {
    super(hasher, PrefixColumn.Count);
  }

  longestMatch(name: HashedName): number {
    for (let depth = Math.min(name.depth, this.deepest); depth > 0; depth--) {
      if ((this.sizesByDepth[depth] & sizeBit(name, depth)) === 0) continue;
      const id = this.probe(name, depth);
      if (id !== 0) return id;
    }
    return this.root;
  }

  nameOf(id: number): Name {
    return Name.fromValue(this.blobs.view(id));
  }

  override share(whole: boolean): SharedHashTable {
    const { sizesByDepth, deepest, root } = this;
    return { ...super.share(whole), sizesByDepth, deepest, root };
  }

  override follow(message: SharedHashTable): void {
    super.follow(message);
    for (const [depth, sizes] of message.sizesByDepth.entries()) this.sizesByDepth[depth] = sizes;
    this.deepest = message.deepest;
    this.root = message.root;
  }

  protected find(name: HashedName): number {
    return this.probe(name, name.depth);
  }

  protected place(name: HashedName): number {
    const id = this.find(name);
    if (id !== 0) return id;
    this.countByDepth[name.depth]++;
    this.sizesByDepth[name.depth] |= sizeBit(name, name.depth);
    this.deepest = Math.max(this.deepest, Math.min(name.depth, DEEPEST_PREFIX));
    const added = this.addRow(name, name.depth, name.start);
    if (name.depth === 0) this.root = added;
    return added;
  }

  protected vacate(id: number): void {
    const depth = this.rows.get(id, PrefixColumn.Depth);
    if (--this.countByDepth[depth] === 0) this.sizesByDepth[depth] = 0;
    while (this.deepest > 0 && this.countByDepth[this.deepest] === 0) this.deepest--;
    if (depth === 0) this.root = 0;
    this.removeRow(id);
  }

  private probe(name: HashedName, depth: number): number {
    const hash = name.hashAt(depth);
    let id = this.index.first(hash);
    while (id !== 0 && !this.rowHolds(id, name.bytes, name.start, name.endAt(depth))) id = this.index.next(hash);
    return id;
  }
}
