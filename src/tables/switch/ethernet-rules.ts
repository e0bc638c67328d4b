// What IEEE 802.1Q asks of a frame's addresses and of its outer tag.
import { read16, read32, write16 } from '../../packet/big-endian';
import { addEthernet, removeTags } from '../../packet/headers/ethernet';
import { EtherType } from '../../packet/headers/numbers';
import type { Packet } from '../../packet/packet';

const enum At {
  Source = 6,
  TagType = 12,
  TagControl = 14,
}

const GROUP_BIT = 1;
const UNTAGGED_BYTES = 14;
const VLAN_MASK = 0xfff;

export const enum Vlan {
  /** The VLAN of a tag that carries only a priority, and here also of no tag. */
  None = 0,
  Last = 4094,
  Count = 4096,
}

export const enum Destination {
  Unicast,
  Multicast,
  Broadcast,
  /** 01:80:c2:00:00:01 to 0f: pause frames, LACP, 802.1X, LLDP. They are for the neighbour alone. */
  LinkLocal,
}

/** Whether the source address can be that of one station: it is neither a group nor all zeros. */
export function hasStationSource({ bytes, start, linkLength }: Packet): boolean {
  const at = start + At.Source;
  return linkLength > 0 && (bytes[at] & GROUP_BIT) === 0 && (read16(bytes, at) | read32(bytes, at + 2)) !== 0;
}

/** The address of the spanning tree is a multicast like any other, so that the bridges around can find a loop. */
export function destinationOf({ bytes, start }: Packet): Destination {
  if ((bytes[start] & GROUP_BIT) === 0) return Destination.Unicast;
  const high = read32(bytes, start) | 0;
  const low = read16(bytes, start + 4);
  if (high === -1 && low === 0xffff) return Destination.Broadcast;
  return high === 0x0180c200 && low >= 1 && low <= 0xf ? Destination.LinkLocal : Destination.Multicast;
}

/** A service tag of 802.1ad is no tag to a customer's bridge. */
function isTagged({ bytes, start, linkLength }: Packet): boolean {
  return linkLength > UNTAGGED_BYTES && read16(bytes, start + At.TagType) === EtherType.Tag;
}

export function vlanOf(packet: Packet): number {
  return isTagged(packet) ? read16(packet.bytes, packet.start + At.TagControl) & VLAN_MASK : Vlan.None;
}

/** Puts a frame that has no VLAN in one, and keeps its priority. False if it can take no tag. */
export function assignVlan(packet: Packet, vlan: number): boolean {
  if (!isTagged(packet) && !addEthernet(packet, 1)) return false;
  const at = packet.start + At.TagControl;
  write16(packet.bytes, at, read16(packet.bytes, at) | vlan);
  return true;
}

export function untag(packet: Packet): void {
  removeTags(packet, 1);
}
