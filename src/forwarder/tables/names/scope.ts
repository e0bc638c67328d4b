import type { Packet } from '../../../packet/packet';
import { Name } from '../../../tlv/name';
import { sameBytes } from '../storage/blobs';

export const LOCALHOST = Name.from('/localhost');
export const LOCALHOP = Name.from('/localhop');

export function isUnder(packet: Packet, { value }: Name): boolean {
  const { nameStart, nameEnd } = packet.ndn;
  return nameEnd - nameStart >= value.length && sameBytes(value, 0, value.length, packet.bytes, nameStart);
}
