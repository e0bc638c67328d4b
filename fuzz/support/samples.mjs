// Valid packets, for mutation to start from.
import { packetFromText } from '../../dist/frames/packet-text.js';
import { Component, Data, digestSigner, Interest } from '../../dist/ndn/index.js';
import { LpPacket } from '../../dist/tlv/lp-packet.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const MACS = '020000000101 020000000102';
const built = [
  'ip.src=10.0.1.2 ip.dst=10.0.2.2 udp dst=53',
  'ip.dst=10.0.0.1 tcp dst=23',
  'ip.dst=10.0.0.1 icmp',
  'vlan.id=5 ip.dst=10.0.0.1 udp',
  'ip.dst=2001:db8:2::2 udp',
  'ip.dst=2001:db8:2::2 tcp',
  'ip.dst=2001:db8:2::2 icmp',
  'arp.tpa=10.0.1.1',
].map((text) => Buffer.from(packetFromText(text).bytes));
const [ip4, ip6] = [built[0].subarray(14), built[4].subarray(14)].map((bytes) => bytes.toString('hex'));
const lengthOf = (payload, more) => (hex(payload).length + more).toString(16).padStart(4, '0');
const inIp4 = (proto, payload) =>
  `0800 4500 ${lengthOf(payload, 20)} 00000000 40${proto} 0000 c6336401 c0000201 ${payload}`;
const inIp6 = (proto, payload) =>
  `86dd 60000000 ${lengthOf(payload, 0)} ${proto}ff ${'2002c0000201'.padEnd(32, '0').repeat(2)} ${payload}`;

const interest = Interest.make('/a/b', { nonce: 1, canBePrefix: true, lifetimeMs: 500, hopLimit: 3 }).bytes;
const data = Data.make('/a/b/seg=0', 'content', { freshnessMs: 100, finalBlockId: Component.from('seg=0') }).bytes;
const piece = (fragIndex, fragment) =>
  LpPacket.encode({ sequence: BigInt(fragIndex), fragIndex, fragCount: 2, fragment });

export const NDN_PACKETS = [
  interest,
  data,
  Interest.make('/a/c', { nonce: 2, mustBeFresh: true, forwardingHint: ['/h', '/a'] }).bytes,
  Interest.make('/a/d', { nonce: 3, parameters: 'p', signer: digestSigner, signatureInfo: { time: 1 } }).bytes,
  Interest.make(Data.decode(data).fullName, { nonce: 4 }).bytes,
  Interest.make('/localhost/nfd/faces/list', { nonce: 5, canBePrefix: true }).bytes,
  Interest.make('/localhop/nfd/rib/register/x', { nonce: 6 }).bytes,
  LpPacket.encode({ nack: { reason: 150 }, fragment: interest }),
  LpPacket.encode({ pitToken: hex('01020304'), nextHopFaceId: 257, congestionMark: 1, fragment: interest }),
  LpPacket.encode({ cachePolicy: { type: 1 }, sequence: 7n, txSequence: 9n, acks: [0n, 1n], fragment: data }),
  Buffer.concat([piece(1, interest.subarray(9)), piece(0, interest.subarray(0, 9))]),
].map((bytes) => Buffer.from(bytes));

export const FRAMES = [
  ...built,
  ...[
    `88a8 0005 8100 0006 0800 ${ip4}`,
    `8847 00010040 00020140 ${ip4}`,
    `8847 00000140 ${ip6}`,
    `8624 ${NDN_PACKETS[0].toString('hex')}`,
    `0800 46000020 00002000 40110000 0a000001 0a000002 01010100 00350035 00200000`,
    inIp4('2f', `2000 0800 0000002a ${ip4}`),
    inIp4('2f', `b000 86dd 00000000 0000002a 00000001 ${ip6}`),
    inIp4('04', ip4),
    inIp4('29', ip6),
    inIp6('04', ip4),
    inIp6('00', '1100 00000000 0000 00350035 00080000'),
    inIp6('3a', `8700 0000 00000000 ${'fe80'.padEnd(32, '0')} 0101 020000000102`),
  ].map((rest) => hex(MACS + rest)),
];
