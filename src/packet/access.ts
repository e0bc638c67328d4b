// What the fields of all headers are built from.
import type { PacketFieldNum } from '../gen/forwarding/common_pb';
import { readBytes, readInt, writeFitted, writeInt } from './big-endian';
import type { Dirty, Frame } from './frame';
import type { Packet } from './packet';

export const enum Absent {
  /** Stands for the width, or the place, of a field that the packet lacks. */
  Field = -1,
}

export const enum Instance {
  Innermost = 255,
}

/** Copies a field to `out[at..]`, and returns its width. */
export type Reader = (packet: Packet, out: Uint8Array, at: number) => number;

/** Puts the padded value, or zeros, in `out[at..]` as big-endian words, with any slack in front. */
export type WordReader = (packet: Packet, out: Int32Array, at: number) => void;

/** The ways to read and change one field. None needs a `this`; each change returns false if it cannot be made. */
export interface Access {
  /** At the read width; -1 if the field is absent. */
  readonly read: Reader;
  /** Sets the field to `value[0..length)`, padded or cut on the left. */
  readonly write: (packet: Packet, value: Uint8Array, length: number) => boolean;
  /** A short cut for tables, in the fields that most keys are made of. */
  readonly readWords?: WordReader;
  /** Only a TTL has it. */
  readonly decrement?: (packet: Packet) => boolean;
  /** Only a number that wraps has it. */
  readonly add?: (packet: Packet, amount: number) => boolean;
}

/** The fields of one header, each made for an instance. */
export type FieldMakers = Readonly<Partial<Record<PacketFieldNum, (instance: number) => Access>>>;

/** How a field lies in a header that begins at `base`. */
export interface Codec {
  readonly read: (bytes: Uint8Array, base: number, out: Uint8Array, at: number) => number;
  readonly write: (bytes: Uint8Array, base: number, value: Uint8Array, length: number) => void;
}

/** A field of whole bytes. */
export function octets(offset: number, width: number): Codec {
  return {
    read: (bytes, base, out, at): number => readBytes(bytes, base + offset, width, out, at),
    write: (bytes, base, value, length): void => writeFitted(bytes, base + offset, width, value, length),
  };
}

/** A field of `count` bits, `first` bits into its header, that is read as `width` bytes. */
export function bits(first: number, count: number, width: number): Codec {
  const offset = first >> 3;
  const span = ((first + count + 7) >> 3) - offset;
  const shift = (offset + span) * 8 - first - count;
  const mask = (1 << count) - 1;
  return {
    read(bytes, base, out, at): number {
      writeInt(out, at, width, (readInt(bytes, base + offset, span) >> shift) & mask);
      return width;
    },
    write(bytes, base, value, length): void {
      const others = readInt(bytes, base + offset, span) & ~(mask << shift);
      writeInt(bytes, base + offset, span, others | ((readInt(value, 0, length) & mask) << shift));
    },
  };
}

/** A field of the header that `locate` finds, in a group that a write makes `dirty`. */
export function headerField(locate: (frame: Frame) => number, { read, write }: Codec, dirty: Dirty): Access {
  return {
    read(packet, out, at): number {
      const base = locate(packet);
      return base < 0 ? Absent.Field : read(packet.bytes, base, out, at);
    },
    write(packet, value, length): boolean {
      const base = locate(packet);
      if (base < 0) return false;
      write(packet.bytes, base, value, length);
      packet.dirty |= dirty;
      return true;
    },
  };
}

export function readOnly(read: Reader): Access {
  return { read, write: (): boolean => false };
}

/** Which of `count` tags or labels an instance names; -1 if none. */
export function stackIndex(instance: number, count: number): number {
  if (instance === Instance.Innermost) return count - 1;
  return instance < count ? instance : Absent.Field;
}
