// A field as data: the header that it is in, and its bits there. Its access code follows from that.
import { Absent, type Access } from './access';
import { readBytes, readInt, writeFitted, writeInt } from './big-endian';
import type { Frame } from './frame';
import { overwrite } from './overwrite';

/** A header that fields lie in. */
export interface Site {
  readonly word: string;
  /** Gives the code that finds where one instance of the header begins; -1 if the frame has none. */
  locator(instance: number): (frame: Frame) => number;
}

export interface Place {
  readonly site: Site;
  readonly firstBit: number;
  readonly bits: number;
  /** The bytes that it is read as. */
  readonly width: number;
}

/** A header of which a packet has at most one. */
export function single(word: string, locate: (frame: Frame) => number): Site {
  return { word, locator: () => locate };
}

export function bitsIn(site: Site, firstBit: number, bits: number, width: number = (bits + 7) >> 3): Place {
  return { site, firstBit, bits, width };
}

export function bytesIn(site: Site, offset: number, width: number): Place {
  return bitsIn(site, offset * 8, width * 8);
}

/** Moves a field between its bytes in a header and a value. */
interface Codec {
  readonly read: (bytes: Uint8Array, from: number, out: Uint8Array, at: number) => void;
  /** Into `span`, which holds the bytes that the field lies in. */
  readonly insert: (span: Uint8Array, value: Uint8Array, length: number) => void;
}

function wholeBytes(size: number, width: number): Codec {
  const padding = width - size;
  return {
    read(bytes, from, out, at): void {
      for (let i = 0; i < padding; i++) out[at + i] = 0;
      readBytes(bytes, from, size, out, at + padding);
    },
    insert: (span, value, length): void => writeFitted(span, 0, size, value, length),
  };
}

/** For a field that lies within four bytes. `shift` bits follow it in the last of them. */
function withinWord({ bits, width }: Place, size: number, shift: number): Codec {
  const mask = -1 >>> (32 - bits);
  return {
    read: (bytes, from, out, at): void => writeInt(out, at, width, (readInt(bytes, from, size) >>> shift) & mask),
    insert(span, value, length): void {
      const others = readInt(span, 0, size) & ~(mask << shift);
      writeInt(span, 0, size, others | ((readInt(value, 0, length) & mask) << shift));
    },
  };
}

/** Bits are counted from the last byte of each side, which ends at `fromEnd` or `toEnd`. */
function copyBit(
  from: Uint8Array,
  fromEnd: number,
  fromBit: number,
  to: Uint8Array,
  toEnd: number,
  toBit: number,
): void {
  const source = fromEnd - 1 - (fromBit >> 3);
  const bit = source < 0 ? 0 : (from[source] >> (fromBit & 7)) & 1;
  const at = toEnd - 1 - (toBit >> 3);
  to[at] = (to[at] & ~(1 << (toBit & 7))) | (bit << (toBit & 7));
}

function bitByBit({ bits, width }: Place, size: number, shift: number): Codec {
  return {
    read(bytes, from, out, at): void {
      out.fill(0, at, at + width);
      for (let i = 0; i < bits; i++) copyBit(bytes, from + size, shift + i, out, at + width, i);
    },
    insert(span, value, length): void {
      for (let i = 0; i < bits; i++) copyBit(value, length, i, span, size, shift + i);
    },
  };
}

/** Whether a value may be written to a field that is `width` bytes wide. */
export type Fits = (value: Uint8Array, length: number, width: number) => boolean;

function accessAt(place: Place, instance: number, fits: Fits | undefined): Access {
  const { firstBit, bits, width } = place;
  const locate = place.site.locator(instance);
  const offset = firstBit >> 3;
  const size = ((firstBit + bits + 7) >> 3) - offset;
  const shift = (offset + size) * 8 - firstBit - bits;
  const isWhole = bits === size * 8;
  const { read, insert } = isWhole ? wholeBytes(size, width) : (size <= 4 ? withinWord : bitByBit)(place, size, shift);
  const span = new Uint8Array(size);
  return {
    read(packet, out, at): number {
      const base = locate(packet);
      if (base < 0) return Absent.Field;
      read(packet.bytes, base + offset, out, at);
      return width;
    },
    write(packet, value, length): boolean {
      const base = locate(packet);
      if (base < 0 || (fits !== undefined && !fits(value, length, width))) return false;
      readBytes(packet.bytes, base + offset, size, span, 0);
      insert(span, value, length);
      overwrite(packet, base + offset, span, size);
      return true;
    },
  };
}

/** A field is at the first of its places that the packet has. */
export function accessAtAny([first, ...others]: readonly Place[], instance: number, fits?: Fits): Access {
  const here = accessAt(first, instance, fits);
  if (others.length === 0) return here;
  const there = accessAtAny(others, instance, fits);
  return {
    read(packet, out, at): number {
      const width = here.read(packet, out, at);
      return width >= 0 ? width : there.read(packet, out, at);
    },
    write: (packet, value, length): boolean => here.write(packet, value, length) || there.write(packet, value, length),
  };
}
