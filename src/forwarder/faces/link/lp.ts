// The sizes of NDNLPv2, and its fields read and written in place.
import { naturalSize, peekElementSize, writeHeader, writeNatural } from '../../../tlv/numbers';
import { LpTlv, Tlv } from '../../../tlv/tlv-types';

export const enum Size {
  /** Of an Interest or Data. */
  Packet = 8800,
  /** Of an LpPacket. It has room for a header, since Data of the largest size comes back with our PIT token. */
  Frame = 9000,
  SmallestMtu = 64,
  Sequence = 8,
  /** An Ack or TxSequence, with its type and length. */
  AckField = 12,
  /** The type and length of a Fragment or LpPacket, at most. */
  Wrapper = 4,
  LongestAnnouncement = 1200,
  MostFragments = 400,
}

/** The size of a one-byte type and its length. */
export function wrapperSize(length: number): number {
  return length < 253 ? 2 : 4;
}

/** Writes an element that holds a number, and returns the offset after it. */
export function writeNumberField(
  bytes: Uint8Array,
  at: number,
  type: number,
  value: number,
  size: number = naturalSize(value),
): number {
  return writeNatural(bytes, writeHeader(bytes, at, type, size), value, size);
}

/** A first check of what a stranger sent, before a face is made for it. */
export function looksLikeFrame(bytes: Uint8Array, start: number, end: number): boolean {
  const type = bytes[start];
  const known = type === Tlv.Interest || type === Tlv.Data || type === LpTlv.LpPacket;
  return known && peekElementSize(bytes, start, end) === end - start;
}
