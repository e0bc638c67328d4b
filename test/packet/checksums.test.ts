// An edited frame must equal the frame that is built afresh with the new values, by code that shares nothing with src.
import fc from 'fast-check';
import { PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { Packet } from '../../src/packet/packet';
import {
  bytesOf,
  checksum,
  ethernet,
  extension,
  gre,
  hexOf,
  IP4_A,
  IP4_B,
  IP6_A,
  IP6_B,
  icmp4,
  icmp6,
  ip4,
  ip6,
  type Layer,
  number,
  opaque,
  PADDING,
  tcp,
  udp,
  withPseudoHeader,
} from '../support/frames';
import { apply, edited, serialized } from './support';

const SETTINGS = { seed: 12, numRuns: 600 };
const hex = (size: number) => fc.uint8Array({ minLength: size, maxLength: size }).map(hexOf);
const size = (data: string, header: number) => number(header + data.length / 2, 2);
const plain = (protocol: number, text: string) =>
  opaque(text.replace('xxxx', checksum(text.replace('xxxx', '0000'))), { protocol });

/** Each has `data` at its end. */
const UPPER: Record<string, (data: string, v6: boolean) => Layer> = {
  tcp: (data) => tcp({ data }),
  udp: (data) => udp({ data }),
  'udp without a checksum': (data) => udp({ data, sum: '0000' }),
  icmp: (data, v6) => (v6 ? icmp6({ body: `00010002${data}` }) : icmp4({ data })),
  ospf: (data, v6) =>
    v6 ? withPseudoHeader(89, `0301${size(data, 16)}0101010100000000xxxx0000${data}`) : tcp({ data }),
  pim: (data, v6) => (v6 ? withPseudoHeader : plain)(103, `2000xxxx${data}`),
  vrrp2: (data) => plain(112, `210164010001xxxx${data}`),
  vrrp3: (data) => withPseudoHeader(112, `310164010064xxxx${data}`),
  'vrrp3 by RFC 9568': (data, v6) => (v6 ? withPseudoHeader : plain)(112, `310164010064xxxx${data}`),
  dccp: (data) => withPseudoHeader(33, `0fa000500300xxxx04000001${data}`),
  'udp-lite': (data) => withPseudoHeader(136, `0fa000350000xxxx${data}`),
  mobility: (data) => withPseudoHeader(135, `3b010500xxxx${data}`),
  'tcp behind AH': (data) => extension(51, `01${'00'.repeat(10)}`, tcp({ data })),
};

const TUNNELS: Record<string, (inner: Layer) => Layer> = {
  none: (inner) => inner,
  ip: (inner) => ip6(inner),
  gre: (inner) => ip4(gre(inner, { withChecksum: true })),
  'gre in gre': (inner) => ip4(gre(ip6(gre(inner, { withChecksum: true })), { withChecksum: true, key: '00000001' })),
};

const values = fc.record({ src: hex(16), dst: hex(16), qos: fc.nat(255), ttl: fc.nat(255), tail: hex(3) });
const cases = fc.record({
  upper: fc.constantFrom(...Object.keys(UPPER)),
  tunnel: fc.constantFrom(...Object.keys(TUNNELS)),
  v6: fc.boolean(),
  options: fc.boolean(),
  data: fc.uint8Array({ maxLength: 40 }).map(hexOf),
  before: values,
  after: values,
});

function build({ upper, tunnel, v6, options, data }, { src, dst, qos, ttl, tail }) {
  const layer = UPPER[upper](data + tail, v6);
  const inner = v6
    ? ip6(options ? extension(0, PADDING, layer) : layer, { src, dst, qos, ttl })
    : ip4(layer, { src: src.slice(24), dst: dst.slice(24), qos, ttl, options: options ? '01010100' : '' });
  return ethernet(TUNNELS[tunnel](inner));
}

function headerEdits({ v6, after: { src, dst, qos, ttl } }) {
  const address = (full) => (v6 ? full : full.slice(24));
  return [
    `IP_ADDR_SRC:255=${address(src)}`,
    `IP_ADDR_DST:255=${address(dst)}`,
    `IP_DSCP:255=${number(qos >> 2, 1)}`,
    `IP_ECN:255=${number(qos & 3, 1)}`,
    `IP_HOP:255=${number((ttl + 1) % 256, 1)}`,
    'IP_HOP:255--',
  ];
}

test('a right checksum stays right, for every protocol, in any tunnel', () => {
  fc.assert(
    fc.property(cases, (given) => {
      const frame = build(given, given.before);
      const edits = [...headerEdits(given), `PACKET+${frame.length / 2 - 3}/3=${given.after.tail}`];
      expect(edited(frame, ...edits)).toBe(build(given, given.after));
    }),
    SETTINGS,
  );
});

test('damage stays visible: the checksums are those of the undamaged packet', () => {
  fc.assert(
    fc.property(cases, (given) => {
      // Its own checksum is all that says which kind it is.
      fc.pre(given.upper !== 'vrrp3 by RFC 9568');
      const damage = (frame: string) => frame.slice(0, -6) + given.after.tail;
      const expected = damage(build(given, { ...given.after, tail: given.before.tail }));
      expect(edited(damage(build(given, given.before)), ...headerEdits(given))).toBe(expected);
    }),
    SETTINGS,
  );
});

test('a frame that a capture cut gets the lengths and checksums of the whole', () => {
  fc.assert(
    fc.property(cases, fc.integer({ min: 1, max: 3 }), (given, missing) => {
      fc.pre(given.upper !== 'vrrp3 by RFC 9568');
      const frame = build(given, given.before);
      const edits = [...headerEdits(given), '+GRE', '+IP4'];
      const packet = new Packet();
      packet.parse(bytesOf(frame), 0, frame.length / 2 - missing, PacketHeaderId.ETHERNET, missing);
      for (const edit of edits) apply(packet, edit);
      expect(serialized(packet)).toBe(edited(frame, ...edits).slice(0, -2 * missing));
    }),
    SETTINGS,
  );
});

test('a wrong IPv4 header checksum is adjusted, not mended', () => {
  const frame = (qos, sum) => ethernet(ip4(opaque(), { qos, sum }));
  expect(edited(frame(0, '1234'), 'IP_QOS=04')).toBe(frame(4, '1230'));
});

test('the first fragment of IPv6 has its checksum adjusted, and a later one is left alone', () => {
  const part = (dst) =>
    opaque(
      udp({ data: 'ab'.repeat(99) })
        .build(IP6_A + dst)
        .slice(0, 64),
      { protocol: 17 },
    );
  const frame = (word, dst, inner) => ethernet(ip6(extension(44, `00${word}00000001`, inner), { dst }));
  expect(edited(frame('0001', IP6_B, part(IP6_B)), `IP_ADDR_DST=${IP6_A}`)).toBe(frame('0001', IP6_A, part(IP6_A)));
  expect(edited(frame('0008', IP6_B, part(IP6_B)), `IP_ADDR_DST=${IP6_A}`)).toBe(frame('0008', IP6_A, part(IP6_B)));
});

describe('the pseudo-header has the two ends', () => {
  const FAR = '20010db8000900000000000000000009';
  const toFar = (addresses) => addresses.slice(0, 32) + FAR;

  test.each([
    ['a segment route', extension(43, `04040101000000${FAR}${IP6_B}`, tcp(), toFar)],
    ['a route of type 0', extension(43, `04000200000000${IP6_B}${FAR}`, tcp(), toFar)],
    ['a route that is used up', extension(43, `02000000000000${FAR}`, tcp())],
    ['a home address', extension(60, `0201020000c910${FAR}`, tcp(), (addresses) => FAR + addresses.slice(32))],
  ])('with %s', (_, inner) => {
    const swapped = edited(ethernet(ip6(inner)), `IP_ADDR_SRC=${IP6_B}`, `IP_ADDR_DST=${IP6_A}`);
    expect(swapped).toBe(ethernet(ip6(inner, { src: IP6_B, dst: IP6_A })));
  });

  test('with an IPv4 source route', () => {
    const inner = { protocol: 6, build: (addresses) => tcp().build(`${addresses.slice(0, 8)}0a000009`) };
    const frame = (src, dst) => ethernet(ip4(inner, { src, dst, options: '018307040a000009' }));
    expect(edited(frame(IP4_A, IP4_B), `IP_ADDR_SRC=${IP4_B}`, `IP_ADDR_DST=${IP4_A}`)).toBe(frame(IP4_B, IP4_A));
  });
});

test('bytes that a checksum does not cover do not move it', () => {
  const lite = (data) => ethernet(ip4(opaque(`0fa0003500081234${data}`, { protocol: 136 })));
  expect(edited(lite('0000'), 'PAYLOAD+8/2=abcd')).toBe(lite('abcd'));
  expect(edited(`${ethernet(ip4(tcp({ data: '' })))}0000`, 'PAYLOAD+0/2=abcd')).toBe(
    `${ethernet(ip4(tcp({ data: '' })))}abcd`,
  );
});

test('a checksum that is written is taken as given', () => {
  expect(edited(ethernet(ip4(udp())), 'L4+6/2=0000')).toBe(ethernet(ip4(udp({ sum: '0000' }))));
});

test('the checksum follows from one family to the other, and UDP gets one for IPv6', () => {
  const edits = ['-IP4', '+IP6', `IP_ADDR_SRC=${IP6_A}`, `IP_ADDR_DST=${IP6_B}`, 'IP_HOP=40'];
  expect(edited(ethernet(ip4(tcp())), ...edits)).toBe(ethernet(ip6(tcp())));
  expect(edited(ethernet(ip4(udp({ sum: '0000' }))), ...edits)).toBe(ethernet(ip6(udp())));
  const damage = (frame) => `${frame.slice(0, -2)}00`;
  expect(edited(damage(ethernet(ip4(tcp()))), ...edits)).toBe(damage(ethernet(ip6(tcp()))));
});

test('a header that is prepended gets its length and checksum', () => {
  const [inner, packet] = [new Packet(), new Packet()];
  const bytes = bytesOf(ip4(udp()).build(''));
  inner.parse(bytes, 0, bytes.length, PacketHeaderId.IP4);
  expect(packet.reparse(inner, bytesOf(`450000000000000040040000${IP4_A}${IP4_B}`), PacketHeaderId.IP4)).toBe(true);
  expect(serialized(packet)).toBe(ip4(ip4(udp())).build(''));
});
