/** The widest key, in words. */
export const COLUMNS = 64;

/**
 * Keys that are looked up together, with a column for each of their words. A table takes one step for all of them
 * before it takes the next, in a loop with no branch to guess wrong, so that the processor has many reads under way.
 */
export class Probes {
  count = 0;
  /** For each key, what the last step gave. */
  readonly found: Int32Array;
  /** For a table that searches several times: the best that each key has had. */
  readonly best: Int32Array;
  /** After `WordKeys.findAll`: column 0 of each row that it found, and else 0. */
  readonly values: Int32Array;
  /** For one step's own use. */
  readonly scratch: Int32Array;
  /** Takes what is read only to be in the cache, or the compiler would leave the read out. */
  sink = 0;
  /** Word `column` of key `i` is at `column * capacity + i`. */
  readonly words: Int32Array;
  private readonly columns: Int32Array[] = [];
  private readonly uniform = new Uint8Array(COLUMNS);
  private readonly oneKey = new Int32Array(COLUMNS);
  private others: Probes | undefined = undefined;

  constructor(readonly capacity: number) {
    this.found = new Int32Array(capacity);
    this.values = new Int32Array(capacity);
    this.scratch = new Int32Array(capacity);
    this.best = new Int32Array(capacity);
    this.words = new Int32Array(COLUMNS * capacity);
  }

  /** For keys that are made from these. */
  get derived(): Probes {
    this.others ??= new Probes(this.capacity);
    return this.others;
  }

  column(index: number): Int32Array {
    const { columns, capacity } = this;
    while (columns.length <= index) columns.push(this.words.subarray(columns.length * capacity).subarray(0, capacity));
    return columns[index];
  }

  /** A column to fill. */
  varying(index: number): Int32Array {
    this.uniform[index] = 0;
    return this.column(index);
  }

  /** Gives all keys the same word. */
  repeat(index: number, word: number): void {
    const column = this.column(index);
    if (this.uniform[index] === 0 || column[0] !== word) column.fill(word);
    this.uniform[index] = 1;
  }

  isUniform(index: number): boolean {
    return this.uniform[index] === 1;
  }

  /** Whether all keys are known to begin with the same `width` words. */
  agreeOn(width: number): boolean {
    for (let index = 0; index < width; index++) if (this.uniform[index] === 0) return false;
    return true;
  }

  /** The first words of one key. It is good until the next call. */
  key(i: number, width: number): Int32Array {
    for (let index = 0; index < width; index++) this.oneKey[index] = this.words[index * this.capacity + i];
    return this.oneKey;
  }
}

/** All ones unless `word` is 0, with no branch. */
export const unlessZero = (word: number): number => (word | (0 - word)) >> 31;
