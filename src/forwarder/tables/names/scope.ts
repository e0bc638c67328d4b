import type { Packet } from '../../../packet/packet';
import { Name } from '../../../tlv/name';
import { sameBytes } from '../storage/blobs';

export const LOCALHOST = Name.from('/localhost');
export const LOCALHOP = Name.from('/localhop');
/** Where management answers. */
export const LOCALHOST_NFD = LOCALHOST.append('nfd');
export const LOCALHOP_NFD = LOCALHOP.append('nfd');

/** Whether the name is kept to this host or its neighbours. */
export function isScoped({ value }: Name): boolean {
  return isScopedAt(value, 0, value.length);
}

/** As `isScoped`, for the name in `bytes[start..end)`. */
export function isScopedAt(bytes: Uint8Array, start: number, end: number): boolean {
  return beginsWith(LOCALHOST, bytes, start, end) || beginsWith(LOCALHOP, bytes, start, end);
}

export function isUnder({ bytes, ndn }: Packet, prefix: Name): boolean {
  return beginsWith(prefix, bytes, ndn.nameStart, ndn.nameEnd);
}

function beginsWith({ value }: Name, bytes: Uint8Array, start: number, end: number): boolean {
  return end - start >= value.length && sameBytes(value, 0, value.length, bytes, start);
}
