import type { Field } from '../../packet/field';
import type { Packet } from '../../packet/packet';

export function wordsFor(field: Field): number {
  return (field.keyWidth + 3) >> 2;
}

/** The fields that some entry of a flow table looks at, read once a packet. Each starts on a word. */
export class PacketWords {
  readonly words: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly fields: Field[] = [];
  private readonly offsets: number[] = [];
  private readonly starts = new Map<string, number>();

  constructor(fields: Iterable<Field>) {
    let width = 0;
    for (const field of fields) {
      if (this.starts.has(field.key)) continue;
      this.starts.set(field.key, width);
      this.fields.push(field);
      this.offsets.push(4 * width);
      width += wordsFor(field);
    }
    this.words = new Int32Array(width);
    this.bytes = new Uint8Array(this.words.buffer);
  }

  /** The word at which one of the fields starts. */
  startOf(field: Field): number {
    return this.starts.get(field.key) as number;
  }

  read(packet: Packet): Int32Array {
    const { fields, offsets, bytes } = this;
    for (let i = 0; i < fields.length; i++) fields[i].readKey(packet, bytes, offsets[i]);
    return this.words;
  }
}

/** One word of a field's value or mask, in the byte order that `PacketWords` has it. */
export function wordAt(bytes: Uint8Array, index: number): number {
  let word = 0;
  for (let i = 0, at = 4 * index; i < 4 && at < bytes.length; i++, at++) {
    word |= bytes[at] << (8 * (LITTLE_ENDIAN ? i : 3 - i));
  }
  return word;
}

const LITTLE_ENDIAN = new Uint8Array(Int32Array.of(1).buffer)[0] === 1;
