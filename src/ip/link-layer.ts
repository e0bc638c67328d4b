// The Ethernet header of a routed packet, and the MTU of its link.
import { read16, write16 } from '../packet/big-endian';
import { addEthernet, rebuildEthernet } from '../packet/headers/ethernet';
import type { Packet } from '../packet/packet';
import type { Port } from '../pipeline/port';
import { type Mac, MacAt } from './mac';

const enum Ethernet {
  TagAt = 14,
  VlanMask = 0xfff,
  Untagged = 14,
  Tagged = 18,
}

const DEFAULT_MTU = 1500;

/** The lower of a setting (0 for none) and what the port's device takes. */
export function mtuOf({ mtu }: Port, setting: number): number {
  return mtu > 0 && setting > 0 ? Math.min(mtu, setting) : mtu || setting || DEFAULT_MTU;
}

/** 0 for a frame with no tag, or one that gives only a priority; -1 for a frame with several. */
export function vlanOf({ bytes, start, linkLength, shimLength }: Packet): number {
  const length = linkLength - shimLength;
  if (length <= Ethernet.Untagged) return 0;
  return length === Ethernet.Tagged ? read16(bytes, start + Ethernet.TagAt) & Ethernet.VlanMask : -1;
}

/** Leaves the packet with one tag for `vlan`, or none for 0, no declared header, and its MAC addresses as they were. */
export function retag(packet: Packet, vlan: number): void {
  if (packet.shimLength > 0 || packet.linkLength !== (vlan === 0 ? Ethernet.Untagged : Ethernet.Tagged)) {
    if (packet.linkLength > Ethernet.Untagged) {
      packet.closeGap(packet.start + Ethernet.TagAt - 2, packet.linkLength - Ethernet.Untagged);
      packet.setLink(Ethernet.Untagged);
    }
    addEthernet(packet, vlan === 0 ? 0 : 1);
    rebuildEthernet(packet);
  }
  if (vlan !== 0) write16(packet.bytes, packet.start + Ethernet.TagAt, vlan);
}

/** Nothing of the link that the packet came by is left: neither its addresses, its tags nor its padding. */
export function addressFrame(packet: Packet, from: Mac, to: Mac, vlan: number): void {
  if (vlan !== 0 || packet.linkLength !== Ethernet.Untagged) retag(packet, vlan);
  if (packet.trailer > 0 && packet.depth > 0) dropPadding(packet);
  writeMac(packet.bytes, packet.start + MacAt.Destination, to);
  writeMac(packet.bytes, packet.start + MacAt.Source, from);
}

function dropPadding(packet: Packet): void {
  const padding = packet.chain[0].trailer;
  packet.end -= padding;
  packet.trailer -= padding;
  for (let i = 0; i < packet.depth; i++) packet.chain[i].trailer -= padding;
}

function writeMac(bytes: Uint8Array, at: number, mac: Mac): void {
  bytes[at] = mac[0];
  bytes[at + 1] = mac[1];
  bytes[at + 2] = mac[2];
  bytes[at + 3] = mac[3];
  bytes[at + 4] = mac[4];
  bytes[at + 5] = mac[5];
}
