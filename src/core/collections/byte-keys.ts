import type { Random } from '../random';
import { ByteSlab } from './byte-slab';
import { HashSeed, hashBytes } from './hash';
import { HashIndex, type SharedSegments } from './hash-index';
import type { SharedPages } from './paged';
import { Rows, type SharedRows } from './rows';
import type { Sharable } from './sharing';

const enum Column {
  Uses,
  Address,
  Length,
  Count,
}

export interface SharedByteKeys {
  readonly rows: SharedRows;
  readonly segments: SharedSegments;
  readonly slab: SharedPages<Uint8Array>;
  readonly seed: HashSeed;
}

/** Gives each distinct byte string a small id above 0, for as long as it is in use. */
export class ByteKeys implements Sharable<SharedByteKeys> {
  private readonly rows = new Rows(Column.Count);
  private readonly index = new HashIndex();
  private readonly slab = new ByteSlab();
  private readonly seed: HashSeed;

  constructor(random: Random) {
    this.seed = new HashSeed(random);
  }

  /** Of its rows and strings. */
  get allocated(): number {
    return this.rows.allocated + this.slab.allocated;
  }

  /** 0 if `bytes[start..end)` is not in use. */
  find(bytes: Uint8Array, start: number, end: number): number {
    const hash = hashBytes(this.seed, bytes, start, end);
    let id = this.index.first(hash);
    while (id !== 0 && !this.equals(id, bytes, start, end)) id = this.index.next(hash);
    return id;
  }

  /** Counts one use. */
  acquire(bytes: Uint8Array, start = 0, end = bytes.length): number {
    const { rows } = this;
    let id = this.find(bytes, start, end);
    if (id === 0) {
      id = rows.allocate();
      rows.set(id, Column.Address, this.slab.store(bytes, start, end));
      rows.set(id, Column.Length, end - start);
      this.index.insert(hashBytes(this.seed, bytes, start, end), id);
    }
    rows.set(id, Column.Uses, rows.get(id, Column.Uses) + 1);
    return id;
  }

  release(id: number): void {
    const { rows, slab } = this;
    rows.set(id, Column.Uses, rows.get(id, Column.Uses) - 1);
    if (rows.get(id, Column.Uses) > 0) return;
    const address = rows.get(id, Column.Address);
    const start = slab.offset(address);
    this.index.remove(hashBytes(this.seed, slab.page(address), start, start + this.lengthOf(id)), id);
    slab.free(address, this.lengthOf(id));
    rows.free(id);
  }

  lengthOf(id: number): number {
    return this.rows.get(id, Column.Length);
  }

  /** A copy. */
  bytesOf(id: number): Uint8Array {
    const address = this.rows.get(id, Column.Address);
    const start = this.slab.offset(address);
    return this.slab.page(address).slice(start, start + this.lengthOf(id));
  }

  share(whole: boolean): SharedByteKeys {
    const { rows, index, slab, seed } = this;
    return { rows: rows.share(whole), segments: index.share(whole), slab: slab.sharePages(whole), seed };
  }

  follow({ rows, segments, slab, seed }: SharedByteKeys): void {
    this.rows.follow(rows);
    this.index.follow(segments);
    this.slab.followPages(slab);
    Object.assign(this.seed, seed);
  }

  private equals(id: number, bytes: Uint8Array, start: number, end: number): boolean {
    if (this.lengthOf(id) !== end - start) return false;
    const address = this.rows.get(id, Column.Address);
    const page = this.slab.page(address);
    for (let i = start, at = this.slab.offset(address); i < end; ) if (page[at++] !== bytes[i++]) return false;
    return true;
  }
}
