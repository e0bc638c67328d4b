// Keys are made of 32-bit words. Each field takes whole words, big-endian, with any slack in front.
import type { WordReader } from '../../packet/access';
import type { Field } from '../../packet/field';
import type { Packet } from '../../packet/packet';

/** A name takes one word, which is left for its index to fill. */
export function wordsFor({ variable, keyWidth }: Field): number {
  return variable ? 1 : (keyWidth + 3) >> 2;
}

/** One word of `bytes[0..length)`, padded to `count` words. */
export function wordOf(bytes: Uint8Array, length: number, count: number, index: number): number {
  const end = length - 4 * (count - 1 - index);
  let word = 0;
  for (let at = Math.max(0, end - 4); at < end; at++) word = (word << 8) | bytes[at];
  return word;
}

/** The `length` bytes that end just before `words[end]`. */
export function bytesBefore(words: Int32Array, end: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let i = 0, at = 4 * end - length; i < length; i++, at++) bytes[i] = words[at >> 2] >> (24 - 8 * (at & 3));
  return bytes;
}

function readerOf(field: Field): WordReader {
  if (field.readWords !== undefined) return field.readWords;
  const { read } = field;
  const count = wordsFor(field);
  const value = new Uint8Array(field.keyWidth);
  return (packet, out, at): void => {
    const length = read(packet, value, 0);
    for (let index = 0; index < count; index++) out[at + index] = wordOf(value, length, count, index);
  };
}

/** Reads some fields of a packet into one array, each once, in the order given. */
export class PacketWords {
  /** What `read` fills. */
  readonly words: Int32Array;
  private readonly readers: { readonly read: WordReader; readonly at: number }[] = [];
  private readonly starts = new Map<string, number>();

  constructor(fields: Iterable<Field>) {
    let width = 0;
    for (const field of fields) {
      if (this.starts.has(field.key)) continue;
      this.starts.set(field.key, width);
      if (!field.variable) this.readers.push({ read: readerOf(field), at: width });
      width += wordsFor(field);
    }
    this.words = new Int32Array(Math.max(1, width));
  }

  /** The word at which one of the fields starts. */
  startOf(field: Field): number {
    return this.starts.get(field.key) as number;
  }

  read(packet: Packet): Int32Array {
    const { readers, words } = this;
    for (let i = 0; i < readers.length; i++) readers[i].read(packet, words, readers[i].at);
    return words;
  }
}
