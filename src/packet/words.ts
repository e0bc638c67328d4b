// Keys and metadata are made of 32-bit words. Each field takes whole words, big-endian, with any slack in front.

import type { WordReader } from './access';
import { wordOf } from './big-endian';
import type { Field } from './field';

/** A name takes one word, which is left for its index to fill. */
export function wordsFor({ variable, keyWidth }: Field): number {
  return variable ? 1 : (keyWidth + 3) >> 2;
}

export function wordReaderOf(field: Field): WordReader {
  if (field.readWords !== undefined) return field.readWords;
  const { read } = field;
  const count = wordsFor(field);
  const value = new Uint8Array(field.keyWidth);
  return (packet, out, at): void => {
    const length = read(packet, value, 0);
    for (let index = 0; index < count; index++) out[at + index] = wordOf(value, length, count, index);
  };
}
