// The numbers by which one header names the next.
import { write16 } from '../big-endian';
import { Header } from '../frame';

export const enum EtherType {
  Ip4 = 0x0800,
  Arp = 0x0806,
  OneTag = 0x8100,
  Ndn = 0x8624,
  Ip6 = 0x86dd,
  Mpls = 0x8847,
  TwoTags = 0x9100,
}

export const enum Protocol {
  None = -1,
  Icmp4 = 1,
  Ip4 = 4,
  Tcp = 6,
  Udp = 17,
  Ip6 = 41,
  Gre = 47,
  Icmp6 = 58,
}

export function headerOfType(type: number): Header {
  if (type === EtherType.Ip4) return Header.Ip4;
  if (type === EtherType.Ip6) return Header.Ip6;
  if (type === EtherType.Arp) return Header.Arp;
  return type === EtherType.Mpls ? Header.Mpls : Header.Opaque;
}

/** Writes the Ethernet type of `next`, if it has one. */
export function writeTypeOf(next: Header, bytes: Uint8Array, at: number): void {
  if (next === Header.Ip4) write16(bytes, at, EtherType.Ip4);
  else if (next === Header.Ip6) write16(bytes, at, EtherType.Ip6);
  else if (next === Header.Arp) write16(bytes, at, EtherType.Arp);
  else if (next === Header.Mpls) write16(bytes, at, EtherType.Mpls);
  else if (next === Header.Ndn) write16(bytes, at, EtherType.Ndn);
}

export function headerOfProtocol(protocol: number): Header {
  if (protocol === Protocol.Tcp) return Header.Tcp;
  if (protocol === Protocol.Udp) return Header.Udp;
  if (protocol === Protocol.Icmp4) return Header.Icmp4;
  if (protocol === Protocol.Icmp6) return Header.Icmp6;
  if (protocol === Protocol.Ip4) return Header.Ip4;
  if (protocol === Protocol.Ip6) return Header.Ip6;
  return protocol === Protocol.Gre ? Header.Gre : Header.Opaque;
}

export function protocolOf(header: Header): Protocol {
  if (header === Header.Tcp) return Protocol.Tcp;
  if (header === Header.Udp) return Protocol.Udp;
  if (header === Header.Icmp4) return Protocol.Icmp4;
  if (header === Header.Icmp6) return Protocol.Icmp6;
  if (header === Header.Ip4) return Protocol.Ip4;
  if (header === Header.Ip6) return Protocol.Ip6;
  return header === Header.Gre ? Protocol.Gre : Protocol.None;
}
