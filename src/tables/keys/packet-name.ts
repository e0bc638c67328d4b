// Where the TLV value of a packet's name lies in `packet.bytes`. Without a name it is empty, as other absent fields are zeros.
import type { Packet } from '../../packet/packet';

export function nameStart({ ndn }: Packet): number {
  return ndn.type === 0 ? 0 : ndn.nameStart;
}

export function nameEnd({ ndn }: Packet): number {
  return ndn.type === 0 ? 0 : ndn.nameEnd;
}
