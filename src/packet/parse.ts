import { PacketHeaderId } from '../gen/forwarding/common_pb';
import { type Frame, Header } from './frame';
import { parseArp } from './headers/arp';
import { Chain, inChain } from './headers/chain';
import { parseEthernet } from './headers/ethernet';
import { parseGre } from './headers/gre';
import { parseIcmp4, parseIcmp6 } from './headers/icmp';
import { parseIp4 } from './headers/ip4';
import { parseIp6 } from './headers/ip6';
import { parseMpls } from './headers/mpls';
import { protocolOf } from './headers/numbers';
import { parseTcp } from './headers/tcp';
import { parseUdp } from './headers/udp';

/** The headers that parsing may start at. Of the names for one header, the last is its own. */
const START_HEADERS: ReadonlyMap<PacketHeaderId, Header> = new Map([
  [PacketHeaderId.ETHERNET_1Q, Header.Ethernet],
  [PacketHeaderId.ETHERNET_VLAN, Header.Ethernet],
  [PacketHeaderId.ETHERNET, Header.Ethernet],
  [PacketHeaderId.MPLS, Header.Mpls],
  [PacketHeaderId.IP4, Header.Ip4],
  [PacketHeaderId.IP6, Header.Ip6],
  [PacketHeaderId.TCP, Header.Tcp],
  [PacketHeaderId.UDP, Header.Udp],
  [PacketHeaderId.ARP, Header.Arp],
  [PacketHeaderId.ICMP4, Header.Icmp4],
  [PacketHeaderId.ICMP6, Header.Icmp6],
  [PacketHeaderId.OPAQUE, Header.Opaque],
  [PacketHeaderId.NDN, Header.Ndn],
]);

const HEADER_IDS: ReadonlyMap<Header, PacketHeaderId> = new Map([
  ...[...START_HEADERS].map(([id, header]) => [header, id] as const),
  [Header.Gre, PacketHeaderId.GRE],
]);

const { ETHERNET, NDN, IP, OPAQUE } = PacketHeaderId;

/** The header that `id` stands for at the start of `frame`. */
export function startHeader(frame: Frame, id: PacketHeaderId): Header {
  if (id === ETHERNET) return Header.Ethernet;
  if (id === NDN) return Header.Ndn;
  if (id === IP) return frame.length > 0 && frame.bytes[frame.start] >> 4 === 6 ? Header.Ip6 : Header.Ip4;
  return START_HEADERS.get(id) ?? Header.Bad;
}

export function idOfHeader(header: Header): PacketHeaderId {
  return HEADER_IDS.get(header) ?? OPAQUE;
}

/** Records where the headers of `frame` lie, and writes nothing to its bytes. False if it is unparsable. */
export function parseHeaders(frame: Frame, first: Header): boolean {
  frame.setLink(0);
  frame.labelsLength = frame.networkLength = frame.transportLength = 0;
  frame.depth = frame.dirty = 0;
  frame.trailer = 0 - frame.missing;
  frame.transportId = Header.None;
  frame.upperProtocol = frame.removedAddresses = -1;
  frame.upperIsNew = false;
  let next = first;
  if (next === Header.Ethernet) next = parseEthernet(frame);
  else frame.upperProtocol = protocolOf(first);
  if (next === Header.Mpls) next = parseMpls(frame);
  while (inChain(next)) {
    if (frame.depth === Chain.Longest) next = Header.Opaque;
    else next = next === Header.Ip4 ? parseIp4(frame) : next === Header.Ip6 ? parseIp6(frame) : parseGre(frame);
  }
  if (next === Header.Tcp) next = parseTcp(frame);
  else if (next === Header.Udp) next = parseUdp(frame);
  frame.payloadId = next;
  if (next !== Header.Opaque) frame.payloadId = parsePayload(frame);
  return frame.payloadId !== Header.Bad;
}

function parsePayload(frame: Frame): Header {
  const { payloadId: id } = frame;
  if (id === Header.Arp) return parseArp(frame);
  if (id === Header.Icmp4) return parseIcmp4(frame);
  return id === Header.Icmp6 ? parseIcmp6(frame) : id;
}
