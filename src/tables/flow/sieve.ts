import { type Code, js, type Names } from '../../core/code';
import type { Probes } from '../../core/collections/probes';
import { forSharing, type Sharable } from '../../core/collections/sharing';
import type { WordKeys } from '../../core/collections/word-keys';
import type { Random } from '../../core/random';

const enum Size {
  CellsPerKey = 32,
  First = 64,
  /** Growing counts every key again, so it has to stop. Past this the sieve lets more through. */
  Most = 1 << 17,
  /** A count that gets here stays. */
  Saturated = 255,
}

/** Where a word of a key is among the packet's words, and which of its bits count. */
export interface MaskedWord {
  readonly source: number;
  readonly mask: number;
}

export interface SharedSieve {
  readonly counts: Uint8Array;
  readonly occupied: Int32Array;
  readonly shift: number;
  readonly firstFactor: number;
  readonly secondFactor: number;
}

/**
 * Rules out most keys that a table lacks by their first two words, for a fraction of the cost of a lookup.
 * It pays in tuple-space search, where a packet misses all tuples but one or two.
 */
export class Sieve implements Sharable<SharedSieve> {
  static readonly WORDS = 2;
  private counts = new Uint8Array(Size.First);
  /** A bit for each count that is not 0: an eighth of the memory, for bursts to range over. */
  private occupied = new Int32Array(Size.First >> 5);
  private shift = Math.clz32(Size.First) + 1;
  private readonly firstFactor: number;
  private readonly secondFactor: number;
  // Copies, since most tuples are left after a look at this one object.
  private firstSource = 0;
  private firstMask = 0;
  private secondSource = 0;
  private secondMask = 0;

  constructor(
    random: Random,
    private readonly keys: WordKeys,
  ) {
    this.firstFactor = random.int32() | 1;
    this.secondFactor = random.int32() | 1;
  }

  bind(first: MaskedWord, second: MaskedWord): void {
    this.firstSource = first.source;
    this.firstMask = first.mask;
    this.secondSource = second.source;
    this.secondMask = second.mask;
  }

  excludes(words: Int32Array): boolean {
    const first = words[this.firstSource] & this.firstMask;
    return this.counts[this.cellOf(first, words[this.secondSource] & this.secondMask)] === 0;
  }

  /** Lists in `chosen` the keys that it does not exclude, and returns how many they are. */
  siftAll(probes: Probes, chosen: Int32Array): number {
    const { occupied, shift, firstMask, secondMask, firstFactor, secondFactor } = this;
    const firsts = probes.column(this.firstSource);
    const seconds = probes.column(this.secondSource);
    const { count } = probes;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const sum = Math.imul(firsts[i] & firstMask, firstFactor) + Math.imul(seconds[i] & secondMask, secondFactor);
      const cell = sum >>> shift;
      chosen[kept] = i;
      kept = (kept + ((occupied[cell >> 5] >> cell) & 1)) | 0;
    }
    return kept;
  }

  /** An expression for `excludes`, given the two words under their masks. */
  codeToExclude(first: Code, second: Code, names: Names): Code {
    const [sieve, a, b] = [this, this.firstFactor, this.secondFactor].map((value) => names.operand(value));
    return js`${sieve}.counts[(Math.imul(${first}, ${a}) + Math.imul(${second}, ${b})) >>> ${sieve}.shift] === 0`;
  }

  /** Call it when the table has gained the row. */
  add(id: number): void {
    const { rows } = this.keys;
    if (rows.size * Size.CellsPerKey <= this.counts.length || this.counts.length === Size.Most) this.count(id, 1);
    else {
      this.counts = new Uint8Array(2 * this.counts.length);
      this.occupied = new Int32Array(this.counts.length >> 5);
      this.shift--;
      for (let row = rows.after(0); row !== 0; row = rows.after(row)) this.count(row, 1);
    }
  }

  /** Call it before the table loses the row. */
  remove(id: number): void {
    this.count(id, -1);
  }

  share(): SharedSieve {
    this.counts = forSharing(this.counts);
    this.occupied = forSharing(this.occupied);
    const { counts, occupied, shift, firstFactor, secondFactor } = this;
    return { counts, occupied, shift, firstFactor, secondFactor };
  }

  follow(message: SharedSieve): void {
    Object.assign(this, message);
  }

  private count(id: number, change: number): void {
    const cell = this.cellOf(this.keys.word(id, 0), this.keys.word(id, 1));
    if (this.counts[cell] !== Size.Saturated) this.counts[cell] += change;
    if (this.counts[cell] === 0) this.occupied[cell >> 5] &= ~(1 << cell);
    else this.occupied[cell >> 5] |= 1 << cell;
  }

  private cellOf(first: number, second: number): number {
    return (Math.imul(first, this.firstFactor) + Math.imul(second, this.secondFactor)) >>> this.shift;
  }
}
