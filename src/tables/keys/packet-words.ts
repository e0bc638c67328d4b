import { type Code, js, type Names } from '../../core/code';
import type { WordReader } from '../../packet/access';
import type { Field } from '../../packet/field';
import type { Packet } from '../../packet/packet';
import { wordReaderOf, wordsFor } from '../../packet/words';
import type { BurstKeys } from '../../specialiser/burst-keys';
import type { FieldReader } from '../../specialiser/field-reader';

/** The `length` bytes that end just before `words[end]`. */
export function bytesBefore(words: Int32Array, end: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let i = 0, at = 4 * end - length; i < length; i++, at++) bytes[i] = words[at >> 2] >> (24 - 8 * (at & 3));
  return bytes;
}

/** Reads some fields of a packet into one array, each once, in the order given. */
export class PacketWords {
  /** What `read` fills. */
  readonly words: Int32Array;
  private readonly readers: { readonly read: WordReader; readonly at: number }[] = [];
  readonly fields: Field[] = [];
  private readonly starts = new Map<string, number>();

  constructor(fields: Iterable<Field>) {
    let width = 0;
    for (const field of fields) {
      if (this.starts.has(field.key)) continue;
      this.starts.set(field.key, width);
      this.fields.push(field);
      if (!field.variable) this.readers.push({ read: wordReaderOf(field), at: width });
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

  /** A name for each word that `read` gives. That of an NDN name is 0. */
  codeToRead(reader: FieldReader): Code[] {
    return this.fields.flatMap((field) => (field.variable ? [js`0`] : reader.words(field)));
  }

  /** A statement that leaves `values` in `words`, as `read` does. */
  codeToKeep(values: readonly Code[], names: Names): Code {
    const words = names.operand(this.words);
    return js`${values.map((value, index) => js`${words}[${index}] = ${value};`)}`;
  }

  /** Guesses the words of a burst. What the frames do not tell, such as a VRF, is taken to be as it was last. */
  guess(keys: BurstKeys): void {
    const { fields, words } = this;
    for (let i = 0, at = 0; i < fields.length; i++) {
      const end = at + wordsFor(fields[i]);
      if (!keys.read(fields[i], at)) for (; at < end; at++) keys.probes.repeat(at, words[at]);
      at = end;
    }
  }
}
