import { type Code, joined, js, type Names } from '../code';
import type { Random } from '../random';
import { codeToHash, hashProbes, hashWords, wordMultipliers } from './hash';
import { HashIndex, type SharedSegments } from './hash-index';
import { type Probes, unlessZero } from './probes';
import { Rows, type SharedRows } from './rows';
import type { Sharable } from './sharing';

const enum Column {
  Key = 1,
}

/** So many rows need no reading ahead. */
const IN_CACHE = 512;
/** To go through so many rows is quicker than to hash. */
const FEW = 8;

export interface SharedKeys {
  readonly rows: SharedRows;
  readonly segments: SharedSegments;
  readonly multipliers: Int32Array;
}

/** A hash table with keys of `width` words. Each is a row, of which column 0 is the caller's. */
export class WordKeys implements Sharable<SharedKeys> {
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
    if (this.recent !== 0 && this.equals(this.recent, words)) return this.recent;
    const id = this.find(words);
    if (id !== 0) this.recent = id;
    return id;
  }

  /** Statements that set the variable `id` to what `find` gives. */
  static codeToFind(id: Code, keys: Code, words: readonly Code[], names: Names): Code {
    const equal = words.map((word, i) => js`page[at + ${Column.Key + i}] === ${word}`);
    return js`{
      const { rows, index, multipliers } = ${keys};
      const hash = ${codeToHash(js`multipliers`, words, names)};
      for (${id} = index.first(hash); ${id} !== 0; ${id} = index.next(hash)) {
        const page = rows.page(${id}), at = rows.offset(${id});
        if (${joined([js`true`, ...equal], js` && `)}) break;
      }
    }`;
  }

  /** Leaves what `find` gives for each key in `found`, and column 0 of that row in `values`. */
  findAll(probes: Probes): void {
    const { rows, width } = this;
    const { count, found, values, scratch } = probes;
    if (rows.size === 0 || probes.agreeOn(width)) {
      const id = this.find(probes.key(0, width));
      found.fill(id, 0, count);
      values.fill(id === 0 ? 0 : rows.get(id, 0), 0, count);
      return;
    }
    if (rows.size <= FEW && this.lacksAll(probes)) {
      found.fill(0, 0, count);
      values.fill(0, 0, count);
      return;
    }
    hashProbes(this.multipliers, probes, width);
    this.index.firstOfAll(probes);
    if (rows.size > IN_CACHE) rows.lookAhead(probes);
    for (let column = 0; column < width; column += 2) {
      if (this.compareAll(probes, column, Math.min(column + 1, width - 1)) === 0) continue;
      // Another key has the same hash.
      for (let i = 0; i < count; i++) {
        if (scratch[i] === 0) continue;
        found[i] = this.find(probes.key(i, width));
        values[i] = found[i] === 0 ? 0 : rows.get(found[i], 0);
      }
    }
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

  share(whole: boolean): SharedKeys {
    return { rows: this.rows.share(whole), segments: this.index.share(whole), multipliers: this.multipliers };
  }

  follow({ rows, segments, multipliers }: SharedKeys): void {
    this.rows.follow(rows);
    this.index.follow(segments);
    this.multipliers.set(multipliers);
    this.recent = 0;
  }

  /** Whether one word shows that no key is here, as it mostly does in a short list of exceptions. */
  private lacksAll(probes: Probes): boolean {
    let column = 0;
    while (probes.isUniform(column)) column++;
    const words = probes.column(column);
    const { count } = probes;
    let seen = 0;
    for (let id = 1; id <= FEW; id++) {
      if (!this.rows.has(id)) continue;
      const word = this.word(id, column);
      for (let i = 0; i < count; i++) if (words[i] === word) return false;
      seen++;
    }
    return seen === this.rows.size;
  }

  /** Compares two words of each key with its row in `found`. `scratch` is 0 where they agree; so is the result, if all do. */
  private compareAll(probes: Probes, first: number, second: number): number {
    const { rows } = this;
    const { count, found, values, scratch } = probes;
    const firsts = probes.column(first);
    const seconds = probes.column(second);
    let any = 0;
    for (let i = 0; i < count; i++) {
      const id = found[i];
      const page = rows.page(id);
      const at = rows.offset(id);
      const unlike = (page[at + Column.Key + first] ^ firsts[i]) | (page[at + Column.Key + second] ^ seconds[i]);
      values[i] = page[at];
      any |= scratch[i] = unlike & unlessZero(id);
    }
    return any;
  }

  private equals(id: number, words: Int32Array): boolean {
    const page = this.rows.page(id);
    const at = this.rows.offset(id) + Column.Key;
    for (let i = 0; i < this.width; i++) if (page[at + i] !== words[i]) return false;
    return true;
  }
}
