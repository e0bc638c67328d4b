import { type Code, joined, js, type Names } from '../code';
import type { Random } from '../random';
import type { Probes } from './probes';

/** The secret that keeps outsiders from choosing keys that collide. */
export class HashSeed {
  readonly low: number;
  readonly high: number;

  constructor(random: Random) {
    this.low = random.int32();
    this.high = random.int32();
  }
}

const FINAL_ROUNDS = 3;

/** HalfSipHash-1-3 of `bytes[start..end)`. Murmur and its kin have collisions that hold for every seed. */
export function hashBytes(seed: HashSeed, bytes: Uint8Array, start: number, end: number): number {
  let v0 = seed.low;
  let v1 = seed.high;
  let v2 = v0 ^ 0x6c796765;
  let v3 = v1 ^ 0x74656462;
  const whole = (end - start) >> 2;
  for (let round = 0, at = start; round <= whole + FINAL_ROUNDS; round++, at += 4) {
    let word = 0;
    if (round < whole) word = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    else if (round === whole) {
      word = (end - start) << 24;
      for (let i = at; i < end; i++) word |= bytes[i] << ((i - at) << 3);
    } else if (round === whole + 1) v2 ^= 0xff;
    v3 ^= word;
    v0 = (v0 + v1) | 0;
    v1 = ((v1 << 5) | (v1 >>> 27)) ^ v0;
    v0 = (v0 << 16) | (v0 >>> 16);
    v2 = (v2 + v3) | 0;
    v3 = ((v3 << 8) | (v3 >>> 24)) ^ v2;
    v0 = (v0 + v3) | 0;
    v3 = ((v3 << 7) | (v3 >>> 25)) ^ v0;
    v2 = (v2 + v1) | 0;
    v1 = ((v1 << 13) | (v1 >>> 19)) ^ v2;
    v2 = (v2 << 16) | (v2 >>> 16);
    v0 ^= word;
  }
  return v1 ^ v3;
}

/** The secret for `hashWords` on keys of `width` words. */
export function wordMultipliers(random: Random, width: number): Int32Array {
  return new Int32Array(2 * width).map(() => random.int32());
}

/**
 * A universal hash for keys of one width, several times faster than `hashBytes`. Each half word has a random
 * multiplier, so whatever two keys are chosen, they collide for at most one secret in 2^17.
 */
export function hashWords(multipliers: Int32Array, words: Int32Array, at: number, width: number): number {
  let sum = 0;
  for (let i = 0; i < width; i++) sum = (sum + termOf(words[at + i], multipliers[2 * i], multipliers[2 * i + 1])) | 0;
  return spread(sum);
}

/** Leaves `hashWords` of each key in `found`. */
export function hashProbes(multipliers: Int32Array, probes: Probes, width: number): void {
  const { count, found } = probes;
  let common = 0;
  found.fill(0, 0, count);
  for (let column = 0; column < width; column++) {
    const words = probes.column(column);
    const low = multipliers[2 * column];
    const high = multipliers[2 * column + 1];
    if (probes.isUniform(column)) common = (common + termOf(words[0], low, high)) | 0;
    else for (let i = 0; i < count; i++) found[i] += termOf(words[i], low, high);
  }
  for (let i = 0; i < count; i++) found[i] = spread((found[i] + common) | 0);
}

function termOf(word: number, low: number, high: number): number {
  return (Math.imul(word & 0xffff, low) + Math.imul(word >>> 16, high)) | 0;
}

/** An expression for `hashWords`. */
export function codeToHash(multipliers: Code, words: readonly Code[], names: Names): Code {
  const terms = words.flatMap((word, i) => [
    js`Math.imul(${word} & 0xffff, ${multipliers}[${2 * i}])`,
    js`Math.imul(${word} >>> 16, ${multipliers}[${2 * i + 1}])`,
  ]);
  return js`${names.operand(spread)}((${joined([js`0`, ...terms], js` + `)}) | 0)`;
}

/** The sum is linear in the key, and keys in a row would crowd together in the index. */
function spread(sum: number): number {
  let hash = Math.imul(sum ^ (sum >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
