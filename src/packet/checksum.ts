// The Internet checksum (RFC 1071).
import { read16, write16 } from './big-endian';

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

/** Accounts for one word that changed (RFC 1624, equation 3). A wrong checksum stays wrong. */
export function adjustChecksum(bytes: Uint8Array, checksumAt: number, before: number, after: number): void {
  write16(bytes, checksumAt, ~fold((read16(bytes, checksumAt) ^ 0xffff) + (before ^ 0xffff) + after));
}
