// MAC addresses, and the IPv6 addresses that are made from them.
import { createHash } from 'node:crypto';
import type { Packet } from '../packet/packet';
import type { Address } from './address';

export type Mac = Uint8Array;

export const enum MacAt {
  Destination = 0,
  Source = 6,
}

export const MAC_SIZE = 6;
export const BROADCAST_MAC: Mac = new Uint8Array(MAC_SIZE).fill(0xff);

const enum FirstByte {
  Group = 1,
  Local = 2,
}

export function isUnicastMac(mac: Mac): boolean {
  return (mac[0] & FirstByte.Group) === 0 && mac.some((byte) => byte !== 0);
}

/** Whether the frame was sent to a broadcast or multicast MAC address. */
export function isGroupFrame(packet: Packet): boolean {
  return packet.linkLength > 0 && (packet.bytes[packet.start] & FirstByte.Group) !== 0;
}

export function isSentTo({ bytes, start }: Packet, mac: Mac): boolean {
  const high = (bytes[start] ^ mac[0]) | (bytes[start + 1] ^ mac[1]) | (bytes[start + 2] ^ mac[2]);
  return (high | (bytes[start + 3] ^ mac[3]) | (bytes[start + 4] ^ mac[4]) | (bytes[start + 5] ^ mac[5])) === 0;
}

export function senderOf({ bytes, start }: Packet): Mac {
  return bytes.subarray(start + MacAt.Source, start + MacAt.Source + MAC_SIZE);
}

/** A locally administered address that is the same whenever `name` is. */
export function macNamed(name: string): Mac {
  const mac = new Uint8Array(createHash('sha256').update(name).digest().subarray(0, MAC_SIZE));
  mac[0] = (mac[0] & ~FirstByte.Group) | FirstByte.Local;
  return mac;
}

/** RFC 4291, appendix A. */
export function linkLocalOf([a, b, c, d, e, f]: Mac): Address {
  return Uint8Array.of(0xfe, 0x80, 0, 0, 0, 0, 0, 0, a ^ FirstByte.Local, b, c, 0xff, 0xfe, d, e, f);
}

/** RFC 2464, 7. */
export function macOfGroup(group: Address): Mac {
  return Uint8Array.of(0x33, 0x33, ...group.subarray(12));
}
