// How a field is read and written.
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
  /** Only a TTL has it. It takes 1 off, whatever amount is asked for. */
  readonly decrement?: (packet: Packet) => boolean;
  /** Only a number that wraps has it. */
  readonly add?: (packet: Packet, amount: number) => boolean;
}

export function readOnly(read: Reader): Access {
  return { read, write: (): boolean => false };
}

/** Gives a number of `width` bytes arithmetic, which wraps. */
export function counting({ read, write }: Access, width: number): Access {
  const value = new Uint8Array(width);
  return {
    read,
    write,
    add(packet, amount): boolean {
      if (read(packet, value, 0) < 0) return false;
      for (let at = value.length - 1, carry = amount; at >= 0; at--) {
        const sum = value[at] + (carry & 0xff);
        value[at] = sum;
        carry = (carry >> 8) + (sum >> 8);
      }
      return write(packet, value, value.length);
    },
  };
}

/** Which of `count` tags or labels an instance names; -1 if none. */
export function stackIndex(instance: number, count: number): number {
  if (instance === Instance.Innermost) return count - 1;
  return instance < count ? instance : Absent.Field;
}
