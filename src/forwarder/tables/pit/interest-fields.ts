import { read32 } from '../../../packet/big-endian';
import type { LinkFields } from '../../../packet/ndn/link-fields';
import type { Packet } from '../../../packet/packet';

/** Ten days, as in NFD. */
const LONGEST_LIFETIME_MS = 864_000_000;
/** Four bytes for the shard and the entry, and two of the PIT's NID, which tell apart the PITs that share a face. */
const TOKEN_SIZE = 6;
const ENTRY_BITS = 28;

export function writeInt32(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >> 24;
  bytes[at + 1] = value >> 16;
  bytes[at + 2] = value >> 8;
  bytes[at + 3] = value;
}

/** The Interest must have one. */
export function nonceOf({ bytes, ndn }: Packet): number {
  return read32(bytes, ndn.nonceAt);
}

export function lifetimeOf({ ndn }: Packet): number {
  return Math.min(ndn.lifetimeMs, LONGEST_LIFETIME_MS) | 0;
}

export function issueToken(link: LinkFields, shard: number, pitNid: number, entry: number): void {
  writeInt32(link.pitToken, 0, (shard << ENTRY_BITS) | entry);
  link.pitToken[4] = pitNid >> 8;
  link.pitToken[5] = pitNid;
  link.pitTokenLength = TOKEN_SIZE;
}

/** The entry that a token names, or 0. Anyone can send any token, so it is only a hint. */
export function entryInToken({ pitToken, pitTokenLength }: LinkFields, pitNid: number): number {
  const ours = pitTokenLength === TOKEN_SIZE && ((pitToken[4] << 8) | pitToken[5]) === (pitNid & 0xffff);
  return ours ? read32(pitToken, 0) & ((1 << ENTRY_BITS) - 1) : 0;
}

/** The shard that the token at `bytes[at]` names, or -1. That too is only a hint. */
export function shardInToken(bytes: Uint8Array, at: number, length: number): number {
  return length === TOKEN_SIZE ? read32(bytes, at) >>> ENTRY_BITS : -1;
}
