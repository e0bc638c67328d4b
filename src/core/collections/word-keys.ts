import type { Random } from '../random';
import { hashWords, wordMultipliers } from './hash';
import { HashIndex } from './hash-index';
import { Rows } from './rows';

/** A hash table with keys of `width` words. Each is a row: first the caller's `valueColumns`, then the key. */
export class WordKeys {
  readonly rows: Rows;
  private readonly index = new HashIndex();
  private readonly multipliers: Int32Array;

  constructor(
    random: Random,
    readonly width: number,
    private readonly valueColumns = 1,
  ) {
    this.rows = new Rows(valueColumns + width);
    this.multipliers = wordMultipliers(random, width);
  }

  /** The row whose key is the start of `words`, or 0. */
  find(words: Int32Array): number {
    const hash = hashWords(this.multipliers, words, 0, this.width);
    let id = this.index.first(hash);
    while (id !== 0 && !this.equals(id, words)) id = this.index.next(hash);
    return id;
  }

  /** The key must be new. */
  insert(words: Int32Array): number {
    const id = this.rows.allocate();
    for (let i = 0; i < this.width; i++) this.rows.set(id, this.valueColumns + i, words[i]);
    this.index.insert(hashWords(this.multipliers, words, 0, this.width), id);
    return id;
  }

  delete(id: number): void {
    const { rows } = this;
    this.index.remove(hashWords(this.multipliers, rows.page(id), rows.offset(id) + this.valueColumns, this.width), id);
    rows.free(id);
  }

  /** One word of a row's key. */
  word(id: number, index: number): number {
    return this.rows.get(id, this.valueColumns + index);
  }

  equals(id: number, words: Int32Array): boolean {
    const page = this.rows.page(id);
    const at = this.rows.offset(id) + this.valueColumns;
    for (let i = 0; i < this.width; i++) if (page[at + i] !== words[i]) return false;
    return true;
  }
}
