import { randomBytes } from '../engine/mutate.mjs';

/** An input read as a series of decisions. Past its end each is the first, which is the plainest. */
export class Choices {
  #at = 0;
  /** While set, nothing odd is chosen. A large request would otherwise always hold some mistake. */
  careful = false;

  constructor(input) {
    this.input = input;
  }

  get spent() {
    return this.#at >= this.input.length;
  }

  /** `bound` is at most 256. */
  below(bound) {
    return (this.input[this.#at++] ?? 0) % bound;
  }

  /** True once in `times`. */
  rarely(times) {
    return this.below(times) === times - 1;
  }

  of(items) {
    return items[this.below(items.length)];
  }

  /** Whether to make a mistake here. */
  slips() {
    return !this.careful && this.rarely(24);
  }

  /** Mostly from `usual`. */
  mostly(usual, odd) {
    return this.of(this.slips() ? odd : usual);
  }

  bytes(length) {
    return Uint8Array.from({ length }, () => this.below(256));
  }

  list(longest, make) {
    return Array.from({ length: this.below(longest + 1) }, make);
  }
}

export const randomSeeds = (length) => (random) => Array.from({ length: 100 }, () => randomBytes(random, length));
