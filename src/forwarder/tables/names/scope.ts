import type { Packet } from '../../../packet/packet';
import { Name } from '../../../tlv/name';
import { sameBytes } from '../storage/blobs';

export const LOCALHOST = Name.from('/localhost');
export const LOCALHOP = Name.from('/localhop');
/** Where management answers. */
export const LOCALHOST_NFD = LOCALHOST.append('nfd');
export const LOCALHOP_NFD = LOCALHOP.append('nfd');

/** Whether the name is kept to this host or its neighbours. */
export function isScoped(name: Name): boolean {
  return LOCALHOST.isPrefixOf(name) || LOCALHOP.isPrefixOf(name);
}

export function isUnder(packet: Packet, { value }: Name): boolean {
  const { nameStart, nameEnd } = packet.ndn;
  return nameEnd - nameStart >= value.length && sameBytes(value, 0, value.length, packet.bytes, nameStart);
}
