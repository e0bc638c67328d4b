// ARP, IPv4 and IPv6.
import { invalid, quote, within } from '../core/errors';
import { setChecksum } from '../packet/checksum';
import { Extension } from '../packet/headers/ip6-extensions';
import { Ip4 } from '../packet/headers/layouts';
import { EtherType, Protocol } from '../packet/headers/numbers';
import { parseIp, parseMac } from '../text/addresses';
import { type Bits, pack } from './bytes';
import type { ArpSpec, FrameSpec, IpSpec, NeighbourSpec } from './spec';
import { buildSegment, type Segment } from './transport';

export const DEFAULT_TTL = 64;
const DEFAULT_ADDRESSES = {
  4: { src: '192.0.2.1', dst: '192.0.2.2' },
  6: { src: '2001:db8::1', dst: '2001:db8::2' },
};

/** What an Ethernet frame carries. */
export interface Datagram {
  readonly etherType: number;
  readonly bytes: Uint8Array;
}

export function macField(name: string, text: string): Uint8Array {
  return within(name, () => parseMac(text));
}

function ipField(name: string, text: string, version: 4 | 6): Uint8Array {
  const bytes = within(name, () => parseIp(text));
  if (bytes.length !== (version === 4 ? 4 : 16))
    throw invalid(`${name}: ${quote(text)} is not an IPv${version} address`);
  return bytes;
}

export function buildArp(arp: ArpSpec, ethernetSource: string): Datagram {
  const bytes = Buffer.concat([
    pack([1, 16], [EtherType.Ip4, 16], [6, 8], [4, 8], [arp.op ?? 1, 16, 'arp.op']),
    macField('arp.smac', arp.smac ?? ethernetSource),
    ipField('arp.spa', arp.spa ?? DEFAULT_ADDRESSES[4].src, 4),
    macField('arp.tmac', arp.tmac ?? '00:00:00:00:00:00'),
    ipField('arp.tpa', arp.tpa ?? DEFAULT_ADDRESSES[4].dst, 4),
  ]);
  return { etherType: EtherType.Arp, bytes };
}

function fragmentOffset({ fragment, fragmentOffset = fragment === 'later' ? 1 : 0 }: IpSpec): Bits {
  return [fragmentOffset, 13, 'ip.fragment-offset'];
}

const PAD_FOUR = 0x0104;

/** Puts the extension headers that `ip` asks for in front of `upper`. */
function withExtensions(ip: IpSpec, upper: Segment): Segment {
  const { nextHeader = upper.proto, fragment = 'none', id = 0 } = ip;
  let segment = upper;
  const extend = (proto: number, ...rest: Bits[]): void => {
    segment = { proto, bytes: Buffer.concat([pack([segment.proto, 8, 'ip.proto'], [0, 8], ...rest), segment.bytes]) };
  };
  if (fragment !== 'none' || ip.fragmentOffset || nextHeader === Protocol.Fragment) {
    extend(
      Protocol.Fragment,
      fragmentOffset(ip),
      [fragment === 'first' ? Extension.MoreFragments : 0, 3],
      [id, 32, 'ip.id'],
    );
  }
  if (nextHeader === Protocol.HopByHop || nextHeader === Protocol.DestinationOptions)
    extend(nextHeader, [PAD_FOUR, 16], [0, 32]);
  else if (nextHeader === Protocol.Routing) extend(nextHeader, [0, 16], [0, 32]);
  else if (nextHeader !== upper.proto && nextHeader !== Protocol.Fragment) {
    throw invalid(`ip.next-header is ${nextHeader}, and must be 0, 43, 44, 60 or the protocol`);
  }
  return segment;
}

/** What follows the first 8 bytes of the ICMPv6 message. */
export function buildNeighbourBody({ target = DEFAULT_ADDRESSES[6].dst, sll, tll }: NeighbourSpec): Uint8Array {
  const option = (type: number, name: string, mac: string | undefined): Uint8Array[] =>
    mac === undefined ? [] : [pack([type, 8], [1, 8]), macField(name, mac)];
  return Buffer.concat([ipField('nd.target', target, 6), ...option(1, 'nd.sll', sll), ...option(2, 'nd.tll', tll)]);
}

function ipv4(ip: IpSpec, addresses: Uint8Array, segment: Segment): Datagram {
  const { qos = 0, id = 0, ttl = DEFAULT_TTL, proto = segment.proto } = ip;
  const header = Buffer.concat([
    pack([4, 4], [5, 4], [qos, 8, 'ip.qos'], [20 + segment.bytes.length, 16, 'the IP length']),
    pack([id, 16, 'ip.id'], [ip.fragment === 'first' ? 1 : 0, 3], fragmentOffset(ip)),
    pack([ttl, 8, 'ip.ttl'], [proto, 8, 'ip.proto'], [0, 16]),
    addresses,
  ]);
  setChecksum(header, 0, header.length, Ip4.ChecksumAt, 0);
  return { etherType: EtherType.Ip4, bytes: Buffer.concat([header, segment.bytes]) };
}

function ipv6(ip: IpSpec, addresses: Uint8Array, upper: Segment): Datagram {
  const { qos = 0, flow = 0, ttl = DEFAULT_TTL } = ip;
  const segment = withExtensions(ip, { ...upper, proto: ip.proto ?? upper.proto });
  const bytes = Buffer.concat([
    pack([6, 4], [qos, 8, 'ip.qos'], [flow, 20, 'ip.flow']),
    pack([segment.bytes.length, 16, 'the IP length'], [segment.proto, 8, 'ip.proto'], [ttl, 8, 'ip.ttl']),
    addresses,
    segment.bytes,
  ]);
  return { etherType: EtherType.Ip6, bytes };
}

export function buildIp(spec: FrameSpec, payload: Uint8Array): Datagram {
  const { ip = {} } = spec;
  const version = ip.version ?? ((ip.dst ?? ip.src)?.includes(':') ? 6 : 4);
  if (version !== 4 && version !== 6) throw invalid(`ip.version is ${version}, and must be 4 or 6`);
  const { src = DEFAULT_ADDRESSES[version].src, dst = DEFAULT_ADDRESSES[version].dst } = ip;
  const addresses = Buffer.concat([ipField('ip.src', src, version), ipField('ip.dst', dst, version)]);
  return (version === 4 ? ipv4 : ipv6)(ip, addresses, buildSegment(spec, addresses, payload));
}
