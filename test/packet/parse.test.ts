import { PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { Packet } from '../../src/packet/packet';
import {
  arp,
  bytesOf,
  ethernet,
  extension,
  IP4_B,
  IP6_B,
  icmp4,
  icmp6,
  interest,
  ip4,
  ip6,
  MAC_A,
  MAC_B,
  mpls,
  opaque,
  PADDING,
  SAMPLE_FRAMES,
  tcp,
  udp,
} from '../support/frames';
import { edited, encap, parse, parses, read, serialized } from './support';

const raw4 = (hex) => ethernet(opaque(hex, { type: 0x0800 }));
const good4 = ip4(opaque()).build('');
const over4 = (protocol, hex, options = {}) => ethernet(ip4(opaque(hex, { protocol }), options));

test.each([
  ['a short Ethernet header', MAC_B + MAC_A],
  ['a short tag', `${MAC_B}${MAC_A}81000064`],
  ['an IPv4 header length of 0', raw4(`40${good4.slice(2)}`)],
  ['an IPv4 header length of 4', raw4(`44${good4.slice(2)}`)],
  ['the wrong IPv4 version', raw4(`65${good4.slice(2)}`)],
  ['the wrong IPv6 version', ethernet(opaque(`4${ip6(opaque()).build('').slice(1)}`, { type: 0x86dd }))],
  ['an IPv4 length beyond the frame', raw4(good4.slice(0, -2))],
  ['an IPv4 length within the header', raw4(`45000013${good4.slice(8)}`)],
  ['an IPv6 length beyond the frame', ethernet(ip6(opaque())).slice(0, -2)],
  ['an inner length beyond the outer', `${over4(4, good4.slice(0, -2))}0000`],
  ['a UDP header that reaches into the padding', `${over4(17, '0001000200')}00000000`],
  ['a TCP data offset of 4', over4(6, `${'00'.repeat(12)}40${'00'.repeat(7)}`)],
  ['GRE without its flagged checksum', over4(47, '800088b5')],
  ['short ICMP', over4(1, '08000000000000')],
  ['short ARP', ethernet(arp()).slice(0, -2)],
  ['labels without a bottom', ethernet(opaque('00064040', { type: 0x8847 }))],
  ['an ND option of length 0', ethernet(ip6(icmp6({ type: 133, body: `000000000100${MAC_A}` })))],
])('%s is unparsable', (_, frame) => {
  expect(parses(frame)).toBe(false);
});

test.each([
  ['ETHERNET_1Q', ethernet(opaque()), 'ETHERNET'],
  ['MPLS', mpls([5], opaque()).build(''), 'MPLS'],
  ['IP', good4, 'IP4'],
  ['IP', ip6(udp()).build(''), 'IP6'],
  ['TCP', tcp().build(''), 'TCP'],
  ['UDP', udp().build(''), 'UDP'],
  ['ICMP4', icmp4().build(''), 'ICMP4'],
  ['ICMP6', icmp6({ body: '' }).build(''), 'ICMP6'],
  ['ARP', arp().build(''), 'ARP'],
  ['OPAQUE', '', 'OPAQUE'],
  ['NDN', interest(), 'NDN'],
])('parsing starts at %s', (first, frame, found) => {
  expect(parse(frame, first).firstHeader).toBe(PacketHeaderId[found]);
});

test('parsing starts at no other header', () => {
  for (const first of ['UNSPECIFIED', 'NONE', 'GRE', 'TUNNEL_6TO4_AUTO']) expect(parses(good4, first)).toBe(false);
});

test.each(['88a80001', '91000001', '88a8000181000002', '8100000181000002', '88a800019100000281000003'])(
  'the tags %s hide nothing',
  (tags) => {
    const packet = parse(ethernet(ip4(udp()), { tags }));
    const fields = ['ETHER_TYPE', 'VLAN_TAG', 'VLAN_TAG:255', 'L4_PORT_DST'].map((name) => read(packet, name));
    expect(fields).toEqual(['0800', '0001', tags.slice(-4), '0035']);
  },
);

describe('IPv6 extension headers', () => {
  const fragment = (word, inner) => extension(44, `00${word}0000abcd`, inner);
  const fieldsOf = (inner) =>
    ['IP_NEXT_HEADER', 'IP_PROTO', 'L4_PORT_DST', 'IP_FRAGMENT'].map((name) => read(parse(ethernet(ip6(inner))), name));

  test('hide nothing', () => {
    const routed = extension(43, `02040000000000${IP6_B}`, extension(51, `01${'00'.repeat(10)}`, tcp()));
    expect(fieldsOf(extension(0, PADDING, extension(60, PADDING, routed)))).toEqual(['00', '06', '01bb', '00']);
  });

  test('say which fragment it is', () => {
    expect(fieldsOf(fragment('0000', udp()))).toEqual(['2c', '11', '0035', '00']);
    expect(fieldsOf(fragment('0001', udp()))).toEqual(['2c', '11', '0035', '01']);
    expect(fieldsOf(fragment('0008', udp()))).toEqual(['2c', '11', undefined, '03']);
  });

  test('must be whole, and all in the first fragment', () => {
    const cutShort = opaque('0601000000000000', { protocol: 60 });
    const tiny = [cutShort, opaque('', { protocol: 60 }), opaque('0fa00017', { protocol: 6 })];
    const frames = [cutShort, ...tiny.map((inner) => fragment('0001', inner))].map((inner) => ethernet(ip6(inner)));
    expect(frames.map((frame) => parses(frame))).toEqual([false, false, false, false]);
  });

  test('go with their IPv6 header', () => {
    expect(edited(ethernet(ip6(extension(60, PADDING, ip4(udp())))), '-IP6')).toBe(ethernet(ip4(udp())));
  });
});

test('a length of 0 from an offloading sender reaches to the end, and stays', () => {
  const unsized = (options) => ethernet(ip4(tcp(), { ...options, length: 0 }));
  expect(read(parse(unsized({})), 'L4_PORT_DST')).toBe('01bb');
  expect(edited(unsized({}), 'IP_ADDR_DST=0a000001')).toBe(unsized({ dst: '0a000001' }));
});

test.each(SAMPLE_FRAMES)('a capture may cut %s anywhere', (frame) => {
  const bytes = bytesOf(frame);
  const whole = parse(frame);
  for (let kept = 0; kept < bytes.length; kept++) {
    const packet = new Packet();
    expect(packet.parse(bytes, 0, kept, PacketHeaderId.ETHERNET, bytes.length - kept)).toBe(true);
    expect([packet.wireLength, serialized(packet)]).toEqual([bytes.length, frame.slice(0, 2 * kept)]);
    for (const name of ['IP_ADDR_DST', 'L4_PORT_DST'])
      expect([undefined, read(whole, name)]).toContain(read(packet, name));
  }
});

test('label 2, not 3, is followed by IPv6', () => {
  expect(read(parse(ethernet(mpls([2], ip6(udp())))), 'IP_ADDR_DST')).toBe(IP6_B);
  expect(read(parse(ethernet(mpls([3], ip6(udp())))), 'IP_ADDR_DST')).toBeUndefined();
});

test('a later fragment is opaque', () => {
  const packet = parse(over4(6, '010203', { fragment: 185 }));
  expect([read(packet, 'L4_PORT_SRC'), read(packet, 'PAYLOAD+0/3')]).toEqual([undefined, '010203']);
});

test('the first fragment of a tunnelled packet is opaque', () => {
  const packet = parse(over4(4, ip4(udp(), { dst: '0a000001' }).build('').slice(0, 48), { fragment: 0x2000 }));
  expect(read(packet, 'IP_ADDR_DST:255')).toBe(IP4_B);
});

test('headers nested deeper than instances reach are opaque', () => {
  let layer = udp();
  for (let i = 0; i < 300; i++) layer = ip4(layer);
  const packet = parse(ethernet(layer));
  expect([packet.depth, read(packet, 'L4_PORT_DST'), encap(packet, 'IP4')]).toEqual([256, undefined, false]);
});

test('a frame may be of any size', () => {
  const data = 'ab'.repeat(200_000);
  expect(edited(ethernet(opaque(data)), '+ETHERNET_VLAN')).toBe(ethernet(opaque(data), { tags: '81000000' }));
});
