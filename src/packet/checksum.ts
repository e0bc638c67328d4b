// The Internet checksum (RFC 1071).
import { write16 } from './big-endian';

/** Folds the carries of a ones' complement sum into 16 bits. */
export function fold(sum: number): number {
  const once = (sum & 0xffff) + (sum >>> 16);
  return (once & 0xffff) + (once >>> 16);
}

/** The ones' complement sum of the 16-bit words in a range. */
export function sumWords(bytes: Uint8Array, start: number, end: number): number {
  let high = 0;
  let low = 0;
  let at = start;
  for (; at + 8 <= end; at += 8) {
    high += bytes[at] + bytes[at + 2] + bytes[at + 4] + bytes[at + 6];
    low += bytes[at + 1] + bytes[at + 3] + bytes[at + 5] + bytes[at + 7];
  }
  for (; at + 2 <= end; at += 2) {
    high += bytes[at];
    low += bytes[at + 1];
  }
  if (at < end) high += bytes[at];
  return fold((fold(high) << 8) + fold(low));
}

/** Sets the checksum at `checksumAt` from the range around it, and from `outside`, the sum of what else it covers. */
export function setChecksum(bytes: Uint8Array, start: number, end: number, checksumAt: number, outside: number): void {
  write16(bytes, checksumAt, 0);
  write16(bytes, checksumAt, ~fold(outside + sumWords(bytes, start, end)));
}

/** What a sum gains when a word, or the sum of several, changes. */
export function difference(before: number, after: number): number {
  return fold((before ^ 0xffff) + after);
}

/** The checksum of data whose sum gained `gain` (RFC 1624, equation 3). A wrong checksum stays wrong. */
export function adjusted(checksum: number, gain: number): number {
  // Both are zero in ones' complement.
  return gain === 0 || gain === 0xffff ? checksum : fold((checksum ^ 0xffff) + gain) ^ 0xffff;
}

/** A sum, as it is when its bytes lie one place further on. */
export function shifted(sum: number): number {
  return ((sum & 0xff) << 8) | (sum >> 8);
}
