import { HashIndex } from '../../../core/collections/hash-index';
import { Rows } from '../../../core/collections/rows';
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
  Count,
}

/**
 * Values by name prefix, with longest-prefix match. A prefix has an id above 0 for as long as it has a value,
 * and undoing changes in reverse gives the same ids again.
 */
export abstract class NameMap<T> {
  size = 0;
  protected readonly rows: Rows;
  protected readonly blobs: Blobs;
  protected readonly index = new HashIndex();
  private readonly values: (T | undefined)[] = [undefined];

  constructor(
    private readonly hasher: HashedName,
    columns: number,
  ) {
    this.rows = new Rows(columns);
    this.blobs = new Blobs(this.rows, PrefixColumn.Address);
  }

  /** The id of the longest prefix of `name` that has a value, or 0. */
  abstract longestMatch(name: HashedName): number;

  abstract nameOf(id: number): Name;

  protected abstract find(name: HashedName): number;

  /** Finds the row for `name`, or makes it. */
  protected abstract place(name: HashedName): number;

  /** The row has lost its value. */
  protected abstract vacate(id: number): void;

  /** 0 if `name` has no value. */
  idOf(name: Name): number {
    const id = this.rowOf(name);
    return this.values[id] === undefined ? 0 : id;
  }

  at(id: number): T | undefined {
    return this.values[id];
  }

  get(name: Name): T | undefined {
    return this.values[this.idOf(name)];
  }

  /** Returns the id. */
  set(name: Name, value: T): number {
    const id = this.place(this.hasher.ofName(name));
    if (this.values[id] === undefined) this.size++;
    this.values[id] = value;
    return id;
  }

  delete(name: Name): void {
    const id = this.idOf(name);
    if (id === 0) return;
    this.values[id] = undefined;
    this.size--;
    this.vacate(id);
  }

  /** By rising id. The map may change meanwhile. */
  *entries(firstId = 1): Generator<[id: number, value: T]> {
    for (let id = firstId; id < this.values.length; id++) {
      const value = this.values[id];
      if (value !== undefined) yield [id, value];
    }
  }

  protected rowOf(name: Name): number {
    return this.find(this.hasher.ofName(name));
  }

  /** A row for the first `depth` components of `name`, which keeps the bytes from `start` on. */
  protected addRow(name: HashedName, depth: number, start: number): number {
    const id = this.rows.allocate();
    this.values[id] = undefined;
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
