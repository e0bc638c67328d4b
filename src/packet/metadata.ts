import { type Code, js } from '../core/code';
import { read32, writeInt } from './big-endian';

const enum Slot {
  /** In words: the epoch, the widest value, and a word that tells an IPv4 address from an IPv6 one. */
  Size = 6,
}

const enum Growth {
  Slots = 32,
  LastEpoch = 0x3fff_ffff,
}

/**
 * The scratch values of a packet, in numbered slots of words. A slot counts only if it bears the current epoch, so a
 * reset is one increment, and a graph that uses no metadata never makes room for any.
 */
export class Metadata {
  /** `locate` may replace it. */
  words = new Int32Array(0);
  private epoch = 1;

  reset(): void {
    if (++this.epoch < Growth.LastEpoch) return;
    this.words.fill(0);
    this.epoch = 1;
  }

  /** Where the value of `slot` is in `words`. It holds zeros until it is written. */
  locate(slot: number): number {
    const at = slot * Slot.Size;
    if (at >= this.words.length) this.grow(slot);
    const { words } = this;
    if (words[at] !== this.epoch) {
      words[at] = this.epoch;
      for (let i = at + 1; i < at + Slot.Size; i++) words[i] = 0;
    }
    return at + 1;
  }

  copyFrom(other: Metadata): void {
    this.reset();
    for (let from = 0; from < other.words.length; from += Slot.Size) {
      if (other.words[from] !== other.epoch) continue;
      const at = this.locate(from / Slot.Size);
      for (let i = 0; i < Slot.Size - 1; i++) this.words[at + i] = other.words[from + 1 + i];
    }
  }

  /** How many bytes `save` writes. */
  get savedLength(): number {
    return 4 * this.words.length;
  }

  save(to: Uint8Array, at: number): void {
    // Locating a slot empties it, if it is left from an earlier packet.
    for (let slot = 0; slot * Slot.Size < this.words.length; slot++) this.locate(slot);
    for (let i = 0; i < this.words.length; i++) writeInt(to, at + 4 * i, 4, this.words[i]);
  }

  restore(from: Uint8Array, at: number, length: number): void {
    for (let slot = 0; 4 * slot * Slot.Size < length; slot++) {
      const first = this.locate(slot);
      for (let i = first; i < first + Slot.Size - 1; i++) this.words[i] = read32(from, at + 4 * i);
    }
  }

  /** A statement that must come before `codeToRead`. */
  static codeToReach(slot: number): Code {
    return js`if (packet.metadata.words.length <= ${slot * Slot.Size}) packet.metadata.grow(${slot});`;
  }

  static codeToRead(slot: number, index: number): Code {
    const at = slot * Slot.Size;
    return js`(packet.metadata.words[${at}] === packet.metadata.epoch ? packet.metadata.words[${at + 1 + index}] : 0)`;
  }

  /** `values` are all the words that the slot's field has. */
  static codeToWrite(slot: number, values: readonly Code[]): Code {
    const at = slot * Slot.Size;
    return js`${Metadata.codeToReach(slot)}
      const slots = packet.metadata.words;
      ${values.map((value, index) => js`slots[${at + 1 + index}] = ${value};`)}
      slots[${at}] = packet.metadata.epoch;`;
  }

  private grow(slot: number): void {
    const { words } = this;
    this.words = new Int32Array((slot + Growth.Slots) * Slot.Size);
    this.words.set(words);
  }
}
