import { HashIndex, type SharedSegments } from '../../../core/collections/hash-index';
import type { SharedPages } from '../../../core/collections/paged';
import { Rows, type SharedRows } from '../../../core/collections/rows';
import type { Sharable } from '../../../core/collections/sharing';
import type { Name } from '../../../tlv/name';
import { Blobs } from '../storage/blobs';
import type { HashedName } from './hashed-name';

/** The most components in a prefix, as in NFD. */
export const DEEPEST_PREFIX = 32;

/** The columns that both structures have. Each numbers its own from `Count`. */
export const enum PrefixColumn {
  Depth,
  Hash,
  Address,
  Length,
  Number,
  Count,
}

export interface SharedPrefixes {
  readonly rows: SharedRows;
  readonly blobs: SharedPages<Uint8Array>;
  readonly segments: SharedSegments;
}

/**
 * Numbers above 0 by name prefix, with longest-prefix match. A prefix has an id above 0 for as long as it has a number,
 * and undoing changes in reverse gives the same ids again.
 */
export abstract class PrefixMap implements Sharable<SharedPrefixes> {
  /** A reader does not know it. */
  size = 0;
  protected readonly rows: Rows;
  protected readonly blobs: Blobs;
  protected readonly index = new HashIndex();

  constructor(
    private readonly hasher: HashedName,
    columns: number,
  ) {
    this.rows = new Rows(columns);
    this.blobs = new Blobs(this.rows, PrefixColumn.Address);
  }

  /** As in `SharedContents`. The index takes about as much as the rows. */
  get allocated(): number {
    return 2 * this.rows.allocated + this.blobs.allocated;
  }

  get discarded(): number {
    return this.blobs.discarded;
  }

  /** The id of the longest prefix of `name` that has a number, or 0. */
  abstract longestMatch(name: HashedName): number;

  abstract nameOf(id: number): Name;

  protected abstract find(name: HashedName): number;

  /** Finds the row for `name`, or makes it. */
  protected abstract place(name: HashedName): number;

  /** The row has lost its number. */
  protected abstract vacate(id: number): void;

  /** 0 if `name` has no number. */
  idOf(name: Name): number {
    const id = this.rowOf(name);
    return this.at(id) === 0 ? 0 : id;
  }

  /** 0 if it has none. */
  at(id: number): number {
    return id === 0 ? 0 : this.rows.get(id, PrefixColumn.Number);
  }

  /** Returns the id. */
  set(name: Name, number: number): number {
    const id = this.place(this.hasher.ofName(name));
    if (this.at(id) === 0) this.size++;
    this.rows.set(id, PrefixColumn.Number, number);
    return id;
  }

  /** Returns the id that it had, or 0. */
  delete(name: Name): number {
    const id = this.idOf(name);
    if (id === 0) return 0;
    this.rows.set(id, PrefixColumn.Number, 0);
    this.size--;
    this.vacate(id);
    return id;
  }

  /** Rising. The map may change meanwhile. */
  *ids(first = 1): Generator<number> {
    const { rows } = this;
    for (let id = rows.after(Math.max(first - 1, 0)); id !== 0; id = rows.after(id)) if (this.at(id) !== 0) yield id;
  }

  share(whole: boolean): SharedPrefixes {
    return { rows: this.rows.share(whole), blobs: this.blobs.sharePages(whole), segments: this.index.share(whole) };
  }

  /** The reader's hasher must have the writer's seed. */
  follow({ rows, blobs, segments }: SharedPrefixes): void {
    this.rows.follow(rows);
    this.blobs.followPages(blobs);
    this.index.follow(segments);
  }

  protected rowOf(name: Name): number {
    return this.find(this.hasher.ofName(name));
  }

  /** A row for the first `depth` components of `name`, which keeps the bytes from `start` on. */
  protected addRow(name: HashedName, depth: number, start: number): number {
    const id = this.rows.allocate();
    this.rows.set(id, PrefixColumn.Depth, depth);
    this.rows.set(id, PrefixColumn.Hash, name.hashAt(depth));
    this.blobs.store(id, name.bytes, start, name.endAt(depth));
    this.index.insert(name.hashAt(depth), id);
    return id;
  }

  protected removeRow(id: number): void {
    this.index.remove(this.rows.get(id, PrefixColumn.Hash), id);
    this.blobs.free(id);
    this.rows.free(id);
  }

  protected rowHolds(id: number, bytes: Uint8Array, start: number, end: number): boolean {
    return this.blobs.length(id) === end - start && this.blobs.holds(id, 0, bytes, start, end);
  }
}
