import type { Random } from '../random';
import { hashWords, wordMultipliers } from './hash';
import { HashIndex } from './hash-index';
import { Rows } from './rows';

const enum Column {
  Key = 1,
}

/** A hash table with keys of `width` words. Each is a row, of which column 0 is the caller's. */
export class WordKeys {
  readonly rows: Rows;
  private readonly index = new HashIndex();
  private readonly multipliers: Int32Array;
  private recent = 0;

  constructor(
    random: Random,
    readonly width: number,
  ) {
    this.rows = new Rows(Column.Key + width);
    this.multipliers = wordMultipliers(random, width);
  }

  /** The row whose key is the start of `words`, or 0. */
  find(words: Int32Array): number {
    const hash = hashWords(this.multipliers, words, 0, this.width);
    let id = this.index.first(hash);
    while (id !== 0 && !this.equals(id, words)) id = this.index.next(hash);
    return id;
  }

  /** As `find`, for a table in which one key is asked for many times in a row. */
  findAgain(words: Int32Array): number {
    if (this.recent === 0 || !this.equals(this.recent, words)) this.recent = this.find(words);
    return this.recent;
  }

  /** The key must be new. */
  insert(words: Int32Array): number {
    const id = this.rows.allocate();
    for (let i = 0; i < this.width; i++) this.rows.set(id, Column.Key + i, words[i]);
    this.index.insert(hashWords(this.multipliers, words, 0, this.width), id);
    return id;
  }

  delete(id: number): void {
    const { rows } = this;
    this.index.remove(hashWords(this.multipliers, rows.page(id), rows.offset(id) + Column.Key, this.width), id);
    rows.free(id);
    this.recent = 0;
  }

  /** One word of a row's key. */
  word(id: number, index: number): number {
    return this.rows.get(id, Column.Key + index);
  }

  private equals(id: number, words: Int32Array): boolean {
    const page = this.rows.page(id);
    const at = this.rows.offset(id) + Column.Key;
    for (let i = 0; i < this.width; i++) if (page[at + i] !== words[i]) return false;
    return true;
  }
}
