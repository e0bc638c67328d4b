import { Rows } from '../../core/collections/rows';
import { PROGRAM } from '../entry-store';

/** Column 0 is the program. Four words a route make a million of them 16 MB. */
const enum Column {
  Word = 1,
  CoverAndLength,
  StemAndLevel,
  Count,
}

const enum Packing {
  LowBits = 6,
  LowMask = (1 << LowBits) - 1,
}

/**
 * The entries of a prefix table. A route keeps only the word of the key in which its prefix ends (at `level`),
 * and how many of that word's bits count; the words before it are a stem, which routes share.
 */
export class Routes {
  readonly rows = new Rows(Column.Count);

  create(level: number, stem: number, word: number, length: number): number {
    const route = this.rows.allocate();
    this.rows.set(route, Column.Word, word);
    this.rows.set(route, Column.CoverAndLength, length);
    this.rows.set(route, Column.StemAndLevel, (stem << Packing.LowBits) | level);
    return route;
  }

  /** All that forwarding needs to know of a match: 0 for no route, or else its program plus 1. */
  answer(route: number): number {
    return route === 0 ? 0 : this.rows.get(route, PROGRAM) + 1;
  }

  word(route: number): number {
    return this.rows.get(route, Column.Word);
  }

  length(route: number): number {
    return this.rows.get(route, Column.CoverAndLength) & Packing.LowMask;
  }

  matches(route: number, word: number): boolean {
    return Math.clz32(this.word(route) ^ word) >= this.length(route);
  }

  /** See `TrieForest`. */
  cover(route: number): number {
    return this.rows.get(route, Column.CoverAndLength) >> Packing.LowBits;
  }

  setCover(route: number, cover: number): void {
    this.rows.set(route, Column.CoverAndLength, (cover << Packing.LowBits) | this.length(route));
  }

  stem(route: number): number {
    return this.rows.get(route, Column.StemAndLevel) >> Packing.LowBits;
  }

  level(route: number): number {
    return this.rows.get(route, Column.StemAndLevel) & Packing.LowMask;
  }
}
