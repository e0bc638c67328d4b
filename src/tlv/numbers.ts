// TLV numbers on (bytes, offset). The read and write functions neither allocate nor check bounds.
import { invalidArgument } from './errors';

/** What a `number` read gives for anything it cannot hold exactly. */
export const SATURATED = Number.MAX_SAFE_INTEGER;
export const MAX_NATURAL = 2n ** 64n - 1n;

/** A big-endian integer of `width` bytes, saturating at 2^53 - 1. */
export function readNatural(bytes: Uint8Array, at: number, width: number): number {
  if (width === 2) return (bytes[at] << 8) | bytes[at + 1];
  let value = 0;
  for (let index = 0; index < width; index++) value = value * 256 + bytes[at + index];
  return Math.min(value, SATURATED);
}

export function readBigNatural(bytes: Uint8Array, at: number, width: number): bigint {
  let value = 0n;
  for (let index = 0; index < width; index++) value = (value << 8n) | BigInt(bytes[at + index]);
  return value;
}

/** The shortest of 1, 2, 4 and 8 bytes that holds `value`. */
export function naturalSize(value: number | bigint): number {
  return value <= 0xff ? 1 : value <= 0xffff ? 2 : value <= 0xffffffff ? 4 : 8;
}

export function isNaturalSize(width: number): boolean {
  return width === 1 || width === 2 || width === 4 || width === 8;
}

/** Returns the offset after the number. */
export function writeNatural(bytes: Uint8Array, at: number, value: number, width: number = naturalSize(value)): number {
  let rest = value;
  for (let index = width - 1; index >= 0; index--) {
    bytes[at + index] = rest & 0xff;
    rest = Math.floor(rest / 256);
  }
  return at + width;
}

/** The size of the VAR-NUMBER that starts with `firstByte`. */
export function varNumberSizeOf(firstByte: number): number {
  return firstByte < 253 ? 1 : 1 + (2 << (firstByte - 253));
}

/** Saturates at 2^53 - 1. The number takes `varNumberSizeOf(bytes[at])` bytes. */
export function readVarNumber(bytes: Uint8Array, at: number): number {
  const first = bytes[at];
  return first < 253 ? first : readNatural(bytes, at + 1, 2 << (first - 253));
}

function varNumberSize(value: number | bigint): number {
  return value < 253 ? 1 : value <= 0xffff ? 3 : value <= 0xffffffff ? 5 : 9;
}

/** Returns the offset after the number. */
export function writeVarNumber(bytes: Uint8Array, at: number, value: number): number {
  if (value < 253) {
    bytes[at] = value;
    return at + 1;
  }
  if (value <= 0xffff) {
    bytes[at] = 253;
    bytes[at + 1] = value >> 8;
    bytes[at + 2] = value;
    return at + 3;
  }
  const width = varNumberSize(value) - 1;
  bytes[at] = 253 + (width >> 2);
  return writeNatural(bytes, at + 1, value, width);
}

/** The size of a whole element whose value takes `length` bytes. */
export function elementSize(type: number, length: number): number {
  return varNumberSize(type) + varNumberSize(length) + length;
}

/** Writes TLV-TYPE and TLV-LENGTH, and returns the offset of the value. */
export function writeHeader(bytes: Uint8Array, at: number, type: number, length: number): number {
  return writeVarNumber(bytes, writeVarNumber(bytes, at, type), length);
}

/** Where the value of the element at `at` starts. */
export function valueOffset(bytes: Uint8Array, at: number): number {
  const lengthAt = at + varNumberSizeOf(bytes[at]);
  return lengthAt + varNumberSizeOf(bytes[lengthAt]);
}

/** The size of the element that starts at `at`, which may run past `end`; 0 if even its header does. */
export function peekElementSize(bytes: Uint8Array, at: number, end: number): number {
  if (at >= end) return 0;
  const lengthAt = at + varNumberSizeOf(bytes[at]);
  if (lengthAt >= end) return 0;
  const valueAt = lengthAt + varNumberSizeOf(bytes[lengthAt]);
  return valueAt > end ? 0 : valueAt - at + readVarNumber(bytes, lengthAt);
}

/** Refuses what is not a whole number that fits `width` bytes exactly. */
export function checkNatural(value: number | bigint, width: number = 8): void {
  const whole = typeof value === 'bigint' || Number.isSafeInteger(value);
  if (!whole || value < 0 || value >= 2 ** (8 * width)) {
    throw invalidArgument(`${String(value)} is not an unsigned ${8 * width}-bit integer (past 2^53, give a bigint)`);
  }
}

export function encodeNatural(value: number | bigint, width: number = naturalSize(value)): Uint8Array {
  checkNatural(value, width);
  const bytes = new Uint8Array(width);
  if (typeof value === 'number') writeNatural(bytes, 0, value, width);
  else
    for (let index = 0; index < width; index++)
      bytes[index] = Number((value >> BigInt(8 * (width - 1 - index))) & 0xffn);
  return bytes;
}

export function encodeVarNumber(value: number | bigint): Uint8Array {
  const width = varNumberSize(value) - 1;
  return width === 0 ? encodeNatural(value) : Uint8Array.of(253 + (width >> 2), ...encodeNatural(value, width));
}

/** One whole element. */
export function encodeElement(type: number, value: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(elementSize(type, value.length));
  bytes.set(value, writeHeader(bytes, 0, type, value.length));
  return bytes;
}
