// ARP, IPv4 and IPv6.
import { invalid, quote, within } from '../core/errors';
import { parseIp, parseMac } from '../text/addresses';
import { pack } from './bytes';
import { internetChecksum } from './checksum';
import type { ArpSpec, FrameSpec, IpSpec } from './spec';
import { buildSegment, type Segment } from './transport';

const enum EtherType {
  Ipv4 = 0x0800,
  Arp = 0x0806,
  Ipv6 = 0x86dd,
}
const DEFAULT_TTL = 64;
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
    pack([1, 16], [EtherType.Ipv4, 16], [6, 8], [4, 8], [arp.op ?? 1, 16, 'arp.op']),
    macField('arp.smac', arp.smac ?? ethernetSource),
    ipField('arp.spa', arp.spa ?? DEFAULT_ADDRESSES[4].src, 4),
    macField('arp.tmac', arp.tmac ?? '00:00:00:00:00:00'),
    ipField('arp.tpa', arp.tpa ?? DEFAULT_ADDRESSES[4].dst, 4),
  ]);
  return { etherType: EtherType.Arp, bytes };
}

function ipv4(ip: IpSpec, addresses: Uint8Array, segment: Segment): Datagram {
  const { qos = 0, id = 0, ttl = DEFAULT_TTL, proto = segment.proto } = ip;
  const header = Buffer.concat([
    pack([4, 4], [5, 4], [qos, 8, 'ip.qos'], [20 + segment.bytes.length, 16, 'the IP length']),
    pack([id, 16, 'ip.id'], [0, 16]),
    pack([ttl, 8, 'ip.ttl'], [proto, 8, 'ip.proto'], [0, 16]),
    addresses,
  ]);
  header.writeUInt16BE(internetChecksum(header), 10);
  return { etherType: EtherType.Ipv4, bytes: Buffer.concat([header, segment.bytes]) };
}

function ipv6(ip: IpSpec, addresses: Uint8Array, segment: Segment): Datagram {
  const { qos = 0, flow = 0, ttl = DEFAULT_TTL, proto = segment.proto } = ip;
  const bytes = Buffer.concat([
    pack([6, 4], [qos, 8, 'ip.qos'], [flow, 20, 'ip.flow']),
    pack([segment.bytes.length, 16, 'the IP length'], [proto, 8, 'ip.proto'], [ttl, 8, 'ip.ttl']),
    addresses,
    segment.bytes,
  ]);
  return { etherType: EtherType.Ipv6, bytes };
}

export function buildIp(spec: FrameSpec, payload: Uint8Array): Datagram {
  const { ip = {} } = spec;
  const version = ip.version ?? ((ip.dst ?? ip.src)?.includes(':') ? 6 : 4);
  if (version !== 4 && version !== 6) throw invalid(`ip.version is ${version}, and must be 4 or 6`);
  const { src = DEFAULT_ADDRESSES[version].src, dst = DEFAULT_ADDRESSES[version].dst } = ip;
  const addresses = Buffer.concat([ipField('ip.src', src, version), ipField('ip.dst', dst, version)]);
  return (version === 4 ? ipv4 : ipv6)(ip, addresses, buildSegment(spec, addresses, payload));
}
