// The numbers by which one header names the next.
import { Header } from '../frame';

export const enum EtherType {
  None = -1,
  Ip4 = 0x0800,
  Arp = 0x0806,
  /** An Ethernet frame, in a tunnel. */
  Bridged = 0x6558,
  Tag = 0x8100,
  Ndn = 0x8624,
  Ip6 = 0x86dd,
  Mpls = 0x8847,
  ServiceTag = 0x88a8,
  /** The outer tag from before 802.1ad. */
  OldServiceTag = 0x9100,
}

export const enum Protocol {
  None = -1,
  HopByHop = 0,
  Icmp4 = 1,
  Ip4 = 4,
  Tcp = 6,
  Udp = 17,
  Dccp = 33,
  Ip6 = 41,
  Routing = 43,
  Fragment = 44,
  Gre = 47,
  Authentication = 51,
  Icmp6 = 58,
  DestinationOptions = 60,
  Ospf = 89,
  Pim = 103,
  Vrrp = 112,
  Mobility = 135,
  UdpLite = 136,
  Hip = 139,
}

export function isTag(type: number): boolean {
  return type === EtherType.Tag || type === EtherType.ServiceTag || type === EtherType.OldServiceTag;
}

export function headerOfType(type: number): Header {
  if (type === EtherType.Ip4) return Header.Ip4;
  if (type === EtherType.Ip6) return Header.Ip6;
  if (type === EtherType.Arp) return Header.Arp;
  return type === EtherType.Mpls ? Header.Mpls : Header.Opaque;
}

export function typeOf(header: Header): EtherType {
  if (header === Header.Ip4) return EtherType.Ip4;
  if (header === Header.Ip6) return EtherType.Ip6;
  if (header === Header.Arp) return EtherType.Arp;
  if (header === Header.Mpls) return EtherType.Mpls;
  return header === Header.Ndn ? EtherType.Ndn : EtherType.None;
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
