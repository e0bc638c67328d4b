import { PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { Packet } from '../../src/packet/packet';
import {
  DATA,
  ethernet,
  gre,
  IP4_A,
  IP4_B,
  interest,
  ip4,
  ip6,
  mpls,
  number,
  opaque,
  tcp,
  udp,
} from '../support/frames';
import { apply, decap, edited, encap, parse, read, serialized } from './support';

const NO_MAC = '000000000000';
const blank4 = { src: '00000000', dst: '00000000', ttl: 0 };
const blank6 = { src: '0'.repeat(32), dst: '0'.repeat(32), ttl: 0 };
const inner = ip4(tcp());
const sixToFour = ip6(tcp(), { src: `2002${IP4_A}`.padEnd(32, '0'), dst: `2002${IP4_B}`.padEnd(32, '0') });

describe.each([
  ['ETHERNET_VLAN', ethernet(inner), ethernet(inner, { tags: '81000000' })],
  ['ETHERNET_1Q', ethernet(inner), ethernet(inner, { tags: '9100000081000000' })],
  ['MPLS', ethernet(inner), ethernet(mpls([0], inner, { ttl: 0 }))],
  ['IP4', ethernet(inner), ethernet(ip4(inner, blank4))],
  ['IP6', ethernet(inner), ethernet(ip6(inner, blank6))],
  ['TUNNEL_6TO4_AUTO', ethernet(sixToFour), ethernet(ip4(sixToFour, { ...blank4, dst: IP4_B }))],
  ['TUNNEL_6TO4_SECURE', ethernet(sixToFour), ethernet(ip4(sixToFour, { ttl: 0 }))],
])('%s', (id, without, withIt) => {
  test('is added', () => expect(edited(without, `+${id}`)).toBe(withIt));
  test('is removed', () => expect(edited(withIt, `-${id}`)).toBe(without));
});

test('a UDP header is 8 bytes, and its checksum covers the payload', () => {
  expect(edited(ethernet(ip6(opaque())), '+UDP')).toBe(ethernet(ip6(udp({ src: 0, dst: 0 }))));
  expect(edited(ethernet(ip6(udp())), '-UDP')).toBe(ethernet(ip6(opaque(DATA, { protocol: 17 }))));
});

test('a GRE tunnel is built and taken apart', () => {
  const tunnelled = ethernet(ip6(gre(inner, { key: '00000007', sequence: '00000009' }), blank6));
  expect(edited(ethernet(inner), '+GRE', 'GRE_SEQUENCE=09', '+IP6', 'GRE_KEY=07')).toBe(tunnelled);
  expect(edited(tunnelled, '-IP6', '-GRE')).toBe(ethernet(inner));
});

test('a new Ethernet header is zero but for its type', () => {
  expect(edited(ethernet(inner, { tags: '81000005' }), '-ETHERNET', '+ETHERNET')).toBe(
    ethernet(inner, { src: NO_MAC, dst: NO_MAC }),
  );
});

test('IP can be added where there is no L3', () => {
  expect(edited(ethernet(opaque()), '+UDP', '+IP6')).toBe(ethernet(ip6(udp({ src: 0, dst: 0 }), blank6)));
  expect(edited(ethernet(opaque()), '+IP4')).toBe(ethernet(ip4(opaque(DATA, { protocol: 0 }), blank4)));
});

test('the outer of two 0x8100 tags is removed', () => {
  expect(edited(ethernet(inner, { tags: '8100000181000002' }), '-ETHERNET_VLAN')).toBe(
    ethernet(inner, { tags: '81000002' }),
  );
});

test('the last label leaves its type on an opaque payload', () => {
  expect(edited(ethernet(mpls([7], opaque())), '-MPLS')).toBe(ethernet(opaque(DATA, { type: 0x8847 })));
});

test('the groups in front are up to date at once', () => {
  const packet = parse(ethernet(ip4(opaque())));
  encap(packet, 'UDP');
  expect([read(packet, 'IP_PROTO'), read(packet, 'L3+2/2')]).toEqual(['11', '0023']);
  encap(packet, 'IP6');
  expect([read(packet, 'ETHER_TYPE'), read(packet, 'PACKET_LENGTH')]).toEqual(['86dd', number(89, 8)]);
});

test.each([
  [
    ethernet(inner),
    ['+ETHERNET', '+UDP', '+TCP', '+ARP', '+IP', '+TUNNEL_6TO4_AUTO', '-IP', '-IP6', '-UDP', '-MPLS', '-ETHERNET_VLAN'],
  ],
  [ethernet(opaque(), { tags: '81000001' }), ['+ETHERNET_VLAN', '+ETHERNET_1Q', '+GRE', '-ETHERNET_1Q', '-IP4']],
  [ethernet(ip4(sixToFour, { src: IP4_B })), ['-TUNNEL_6TO4_SECURE']],
  [ethernet(ip4(sixToFour, { dst: IP4_A })), ['-TUNNEL_6TO4_AUTO']],
  [ethernet(ip4(opaque('00'.repeat(65_515)))), ['+IP4', '+GRE', '+UDP']],
])('an edit that does not fit changes nothing (%#)', (frame, edits) => {
  const packet = parse(frame);
  expect(edits.filter((edit) => apply(packet, edit))).toEqual([]);
  expect(serialized(packet)).toBe(frame);
});

test('a frame stays in its buffer until it outgrows it', () => {
  const packet = parse(ethernet(inner, { tags: '81000005' }));
  const { bytes } = packet;
  for (const edit of ['IP_HOP--', '-ETHERNET_VLAN', '+MPLS']) apply(packet, edit);
  expect(packet.bytes).toBe(bytes);
  encap(packet, 'MPLS');
  expect(packet.bytes).not.toBe(bytes);
});

test('headers can be added past any headroom', () => {
  let expected = inner;
  for (let i = 0; i < 40; i++) expected = ip6(expected, blank6);
  expect(edited(ethernet(inner), ...Array(40).fill('+IP6'))).toBe(ethernet(expected));
});

test('a copy is parsed from the header that is first now', () => {
  const packet = parse(ethernet(ip4(gre(inner))));
  const copy = new Packet();
  for (const [removed, first] of [
    ['ETHERNET', 'IP4'],
    ['IP4', 'GRE'],
  ]) {
    decap(packet, removed);
    expect(copy.parseCopyOf(packet)).toBe(true);
    expect([copy.firstHeader, read(copy, 'L4_PORT_DST')]).toEqual([PacketHeaderId[first], '01bb']);
  }
});

test('an NDN packet in an Ethernet header has type 0x8624, and is opaque', () => {
  const packet = parse(interest(), 'NDN');
  encap(packet, 'ETHERNET');
  expect([serialized(packet), read(packet, 'NDN_TYPE')]).toEqual([`${NO_MAC}${NO_MAC}8624${interest()}`, undefined]);
});
