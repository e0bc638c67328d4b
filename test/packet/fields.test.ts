import { PacketFieldNum } from '../../src/gen/forwarding/common_pb';
import { compileField, compileFields } from '../../src/packet/field';
import {
  arp,
  DATA,
  ethernet,
  gre,
  hexOf,
  IP4_A,
  IP4_B,
  IP6_A,
  IP6_B,
  icmp4,
  icmp6,
  interest,
  ip4,
  ip6,
  MAC_A,
  MAC_B,
  mpls,
  number,
  opaque,
  SAMPLE_FRAMES,
  tcp,
  udp,
} from '../support/frames';
import { apply, edited, fieldId, parse, parses, read, serialized, write } from './support';

const tagged = ethernet(ip4(tcp({ flags: 0x112 }), { qos: 0xb9 }), { tags: '9100a0648100300c' });
const labelled = ethernet(mpls([1000, 0xfffff], opaque(), { tc: 5 }));
const tunnel = ethernet(ip4(gre(ip6(udp(), { qos: 0xb9, flow: 0x12345, ttl: 7 }), { sequence: '00000009' })));
const solicitation = ethernet(ip6(icmp6({ type: 135, body: `00000000${IP6_A}0e010000000000000101${MAC_B}` })));

describe.each([
  [
    'two tags and TCP',
    tagged,
    {
      ETHER_MAC_SRC: MAC_A,
      ETHER_MAC_DST: MAC_B,
      ETHER_TYPE: '0800',
      VLAN_TAG: '0064',
      'VLAN_TAG:255': '000c',
      'VLAN_TAG:2': undefined,
      VLAN_PRIORITY: '000a',
      'VLAN_PRIORITY:1': '0003',
      'VLAN_PRIORITY:2': '0000',
      IP_VERSION: '04',
      IP_QOS: 'b9',
      IP6_FLOW: undefined,
      IP_PROTO: '06',
      TCP_FLAGS: '0112',
      'L4_PORT_DST:7': '01bb',
      GRE_KEY: undefined,
      'MPLS_LABEL:255': undefined,
      PACKET_LENGTH: number(73, 8),
      'PACKET+12/2': '9100',
      'L2+22/1': '45',
      'L2+21/2': undefined,
      'L2_5+1/1': 'b9',
      'L3+22/2': '01bb',
      'L3+19/2': undefined,
      'PAYLOAD+0/7': DATA,
      'PAYLOAD+1/7': undefined,
      'PAYLOAD+256/1': undefined,
      NDN_TYPE: undefined,
      NDN_NAME: undefined,
    },
  ],
  [
    'labels',
    labelled,
    {
      MPLS_LABEL: '000003e8',
      'MPLS_LABEL:255': '000fffff',
      'MPLS_LABEL:2': undefined,
      MPLS_TC: '05',
      'MPLS_TTL:1': '09',
      'L2_5+3/2': '09ff',
    },
  ],
  [
    'a tunnel',
    tunnel,
    {
      IP_ADDR_DST: IP4_B,
      'IP_ADDR_DST:1': IP6_B,
      'IP_ADDR_SRC:9': IP6_A,
      'IP_QOS:1': '000000b9',
      'IP6_FLOW:255': '00012345',
      'IP_HOP:1': '07',
      GRE_KEY: undefined,
      'GRE_SEQUENCE:3': '00000009',
      TCP_FLAGS: undefined,
      'L3+7/1:1': '07',
      'L3+24/1': undefined,
      'L4+4/2': '000f',
      'PAYLOAD+0/7': DATA,
    },
  ],
  [
    'ARP',
    ethernet(arp()),
    { ARP_SMAC: MAC_A, ARP_SPA: IP4_A, ARP_TMAC: '000000000000', ARP_TPA: IP4_B, IP_HOP: undefined },
  ],
  [
    'neighbour discovery',
    solicitation,
    {
      ICMP_TYPE: '87',
      ICMP_CODE: '00',
      ICMP6_ND_TARGET: IP6_A,
      ICMP6_ND_SLL: MAC_B,
      ICMP6_ND_TLL: undefined,
    },
  ],
  ['a cut-off solicitation', ethernet(ip6(icmp6({ type: 135, body: '' }))), { ICMP6_ND_TARGET: undefined }],
])('in %s', (_, frame, fields) => {
  test.each(Object.entries(fields))('%s reads %s', (name, value) => {
    expect(read(parse(frame), name)).toBe(value);
  });
});

test('every named field compiles, and a key is its padded value', () => {
  const names = Object.keys(PacketFieldNum).filter((name) => !/^(\d+|UNSPECIFIED|NONE|COUNT|NDN_NAME)$/.test(name));
  for (const packet of [...SAMPLE_FRAMES.map((frame) => parse(frame)), parse(interest(), 'NDN')]) {
    for (const name of names) {
      const { keyWidth, readKey } = compileField(fieldId(name));
      const value = read(packet, name);
      const key = new Uint8Array(keyWidth + 2).fill(0xee);
      readKey(packet, key, 1);
      expect(hexOf(key)).toBe(`ee${(value ?? '').padStart(keyWidth * 2, '0')}ee`);
    }
  }
});

test('byte fields do not wrap at 256', () => {
  const packet = parse(ethernet(ip4(udp({ data: `${'00'.repeat(300)}abcd` }))));
  expect([read(packet, 'PAYLOAD+300/2'), read(packet, 'PACKET+342/2')]).toEqual(['abcd', 'abcd']);
});

test('a value is padded or cut on the left, then masked to its field', () => {
  expect(
    edited(tagged, 'VLAN_TAG=07', 'VLAN_PRIORITY:1=ffff', 'ETHER_MAC_DST=01', 'IP_ADDR_SRC=07', 'TCP_FLAGS=fffe01'),
  ).toBe(
    ethernet(ip4(tcp({ flags: 1 }), { qos: 0xb9, src: '00000007' }), { dst: '000000000001', tags: '9100a0078100f00c' }),
  );
  expect(edited(labelled, 'MPLS_LABEL=07', 'MPLS_LABEL:1=fff00001', 'MPLS_TC=f8', 'MPLS_TC:1=f8')).toBe(
    ethernet(mpls([7, 1], opaque())),
  );
  expect(edited(ethernet(ip6(udp())), 'IP6_FLOW=ffffffff', 'IP_QOS=0112')).toBe(
    ethernet(ip6(udp(), { flow: 0xfffff, qos: 0x12 })),
  );
});

test('some writes change nothing', () => {
  const frame = ethernet(ip6(udp()));
  expect(edited(frame, 'VLAN_PRIORITY=0007', 'IP_VERSION=04', 'IP_PROTO=06', 'ETHER_TYPE=1234')).toBe(frame);
  expect(['VLAN_TAG=01', 'PACKET_LENGTH=01', 'MPLS_TTL:255--'].map((edit) => apply(parse(frame), edit))).toEqual([
    false,
    false,
    false,
  ]);
});

describe('metadata', () => {
  const scratch = [
    'PACKET_VRF',
    'NEXT_HOP_ID',
    'NEXT_HOP_GROUP_ID',
    'TRAP_ID',
    'TARGET_EGRESS_PORT',
    'PACKET_PORT_INPUT',
    'PACKET_PORT_OUTPUT',
  ];
  const widths = [
    ...scratch.map((name) => [name, 8] as const),
    ['NEXT_HOP_IP', 16],
    ['PACKET_ACTION', 1],
    ...[0, 1, 255].flatMap((instance) =>
      [1, 2, 3, 4].map((width) => [`PACKET_ATTRIBUTE_${width * 8}:${instance}`, width] as const),
    ),
  ] as const;

  test('fields are independent, padded on the left, and zero again after a parse', () => {
    const packet = parse(tagged);
    for (const [i, [name]] of widths.entries()) write(packet, name, number(i + 1, 1));
    expect(widths.map(([name]) => read(packet, name))).toEqual(widths.map(([, width], i) => number(i + 1, width)));
    parses(tagged, 'ETHERNET', packet);
    expect(widths.map(([name]) => read(packet, name))).toEqual(widths.map(([, width]) => number(0, width)));
  });

  test('the next hop has the width of its family', () => {
    const packet = parse(tagged);
    for (const address of [IP4_A, IP6_A, IP4_B]) {
      write(packet, 'NEXT_HOP_IP', address);
      expect(read(packet, 'NEXT_HOP_IP')).toBe(address);
    }
  });

  test('a port keeps all 64 bits, and a huge one is no NID', () => {
    const packet = parse(tagged);
    write(packet, 'PACKET_PORT_OUTPUT', 'ffffffff00000003');
    expect([read(packet, 'PACKET_PORT_OUTPUT'), packet.outputPort]).toEqual(['ffffffff00000003', -1]);
    write(packet, 'PACKET_PORT_OUTPUT', '03');
    expect(packet.outputPort).toBe(3);
  });
});

test('an NDN packet has five fields, of which the hop limit can change', () => {
  const packet = parse(interest(), 'NDN');
  packet.ndn.link.fromLocalFace = true;
  const names = ['NDN_NAME', 'NDN_TYPE', 'NDN_HOP_LIMIT', 'NDN_LIFETIME', 'NDN_FACE_SCOPE', 'ETHER_TYPE'];
  expect(names.map((name) => read(packet, name))).toEqual(['080161080162', '05', '05', '000003e8', '01', undefined]);
  const edits = [
    'NDN_NAME=00',
    'NDN_TYPE=06',
    'PACKET+0/1=06',
    'NDN_HOP_LIMIT=01',
    'NDN_HOP_LIMIT--',
    'NDN_HOP_LIMIT--',
  ];
  expect(edits.map((edit) => apply(packet, edit))).toEqual([false, false, false, true, true, false]);
  expect(serialized(packet)).toBe(interest({ hopLimit: 0 }));
  parses(tagged, 'ETHERNET', packet);
  expect(read(packet, 'NDN_NAME')).toBeUndefined();
});

test.each([
  ['UNSPECIFIED', 'there is no field UNSPECIFIED'],
  ['COUNT', 'there is no field COUNT'],
  ['IP_HOP:256', 'IP_HOP has no instance 256'],
  ['NONE+0/1', 'header group NONE has no bytes'],
  ['L3+0/0', 'size 0'],
  ['L3+0/4000000000', 'size 4000000000'],
])('%s is refused', (name, message) => {
  expect(() => compileField(fieldId(name))).toThrow(message);
});

test('a list of fields is bounded', () => {
  expect(() => compileFields([fieldId('PAYLOAD+0/40000'), fieldId('PAYLOAD+1/40000')])).toThrow('the limit is 65536');
});

test.each([
  ['IPv6 on IPv4', ip4(udp()), IP6_B, undefined],
  ['::1 on IPv4', ip4(udp()), `${'00'.repeat(15)}01`, undefined],
  ['IPv4 on IPv6', ip6(udp()), IP4_A, undefined],
  ['padded IPv4 on IPv4', ip4(udp()), '00'.repeat(12) + IP4_A, IP4_A],
  ['mapped IPv4 on IPv4', ip4(udp()), `${'00'.repeat(10)}ffff${IP4_A}`, IP4_A],
])('an address must be of the right family: %s', (_, layer, value, result) => {
  const packet = parse(ethernet(layer));
  const before = read(packet, 'IP_ADDR_DST');
  expect([write(packet, 'IP_ADDR_DST', value), read(packet, 'IP_ADDR_DST')]).toEqual([!!result, result ?? before]);
});

test.each([
  [ethernet(ip4(udp(), { qos: 0xb9, id: 7, fragment: 0x4000 })), { IP_DSCP: '2e', IP_ECN: '01', IP_ID: '00000007' }],
  [ethernet(ip4(udp(), { fragment: 0x4000 })), { IP_DONT_FRAGMENT: '01', IP_FRAGMENT: '00' }],
  [ethernet(ip4(udp(), { fragment: 0x2000 })), { IP_DONT_FRAGMENT: '00', IP_FRAGMENT: '01' }],
  [ethernet(ip4(udp(), { fragment: 0x2009 })), { IP_FRAGMENT: '03', IP_FRAGMENT_OFFSET: '0009' }],
  [ethernet(ip6(udp(), { qos: 0xba })), { IP_DSCP: '2e', IP_ECN: '02', IP_ID: undefined, IP_FRAGMENT: '00' }],
  [ethernet(arp(), { tags: '8100b00a' }), { VLAN_PCP: '05', VLAN_DEI: '01', VLAN_PRIORITY: '000b', ARP_OP: '0001' }],
  [ethernet(ip4(icmp4())), { ICMP_ID: '0001', ICMP_SEQ: '0002', VLAN_PCP: undefined }],
  [ethernet(ip6(icmp6())), { ICMP_ID: '0001' }],
  [ethernet(ip4(icmp4({ type: 3 }))), { ICMP_ID: undefined }],
  [ethernet(ip4(tcp())), { TCP_SEQ: '000003e8', TCP_ACK: '000007d0', TCP_WINDOW: '2000' }],
])('the fields that Lucius lacks, %#', (frame, fields) => {
  expect(Object.fromEntries(Object.keys(fields).map((name) => [name, read(parse(frame), name)]))).toEqual(fields);
});
