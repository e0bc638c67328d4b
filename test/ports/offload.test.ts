import fc from 'fast-check';
import { finishChecksum } from '../../src/ports/offload/pending-checksum';
import { Segmenter } from '../../src/ports/offload/segmenter';
import { ethernet, gre, hex, ip, onesSum, tcp, udp } from './frames';

const TYPE = { 4: 0x0800, 6: 0x86dd };
const VXLAN = Buffer.from('0800000000002a00', 'hex');
const LABEL = Buffer.from('00064140', 'hex');

/** Each wraps an IP packet of `version`. `id` is the ID of any outer IPv4 header. */
const WRAPS = {
  plain: (inner, version) => ethernet(TYPE[version], inner),
  tagged: (inner, version) => ethernet(TYPE[version], inner, '88a8000a81000014'),
  oldQinQ: (inner, version) => ethernet(TYPE[version], inner, '9100000a81000014'),
  mpls: (inner) => ethernet(0x8847, Buffer.concat([LABEL, inner])),
  ipInIp: (inner, version, id) => ethernet(0x0800, ip(4, version === 4 ? 4 : 41, inner, id)),
  gre: (inner, version) => ethernet(0x86dd, ip(6, 47, gre(TYPE[version], inner))),
  bridgedGre: (inner, version, id) => ethernet(0x0800, ip(4, 47, gre(0x6558, ethernet(TYPE[version], inner)), id)),
  vxlan: (inner, version, id) =>
    ethernet(0x0800, ip(4, 17, udp(4, Buffer.concat([VXLAN, ethernet(TYPE[version], inner)]), false), id)),
  vxlan6: (inner, version) =>
    ethernet(0x86dd, ip(6, 17, udp(6, Buffer.concat([VXLAN, ethernet(TYPE[version], inner)])))),
};

function segmentsOf(segmenter) {
  const segments = [];
  for (let length = segmenter.next(); length > 0; length = segmenter.next()) {
    segments.push(hex(segmenter.segment.subarray(0, length)));
  }
  return segments;
}

test.each(Object.keys(WRAPS))('a %s super-frame is cut into the frames that would have been sent singly', (wrap) => {
  const cases = fc.record({
    version: fc.constantFrom(4, 6),
    isTcp: fc.boolean(),
    payload: fc.uint8Array({ minLength: 1, maxLength: 900, size: 'max' }),
    size: fc.integer({ min: 33, max: 400 }),
    sequence: fc.constantFrom(1, 0x7fffffff, 0xffffff00),
  });
  fc.assert(
    fc.property(cases, ({ version, isTcp, payload, size, sequence }) => {
      const build = (from, to, index) => {
        const data = Buffer.from(payload.subarray(from, to));
        const flags = 0x10 | (index === 0 ? 0x80 : 0) | (to >= payload.length ? 0x09 : 0);
        const transport = isTcp ? tcp(version, data, sequence + from, flags) : udp(version, data);
        return WRAPS[wrap](ip(version, isTcp ? 6 : 17, transport, 0xfffe + index), version, 7 + index);
      };
      const bytes = Buffer.concat([Buffer.alloc(3), build(0, payload.length, 0)]);
      const segmenter = new Segmenter();
      expect(segmenter.begin(bytes, 3, bytes.length, bytes.length - payload.length - (isTcp ? 24 : 8), size)).toBe(
        true,
      );
      expect(segmenter.chain.plain).toBe(wrap === 'plain' || wrap === 'tagged');
      const count = Math.ceil(payload.length / size);
      const expected = Array.from({ length: count }, (_, i) => hex(build(i * size, (i + 1) * size, i)));
      expect(segmentsOf(segmenter)).toEqual(expected);
    }),
    { seed: 1, numRuns: 40 },
  );
});

test('a frame that a network card merged is cut at its first transport header', () => {
  const build = (size, sequence, id) => ethernet(0x0800, ip(4, 6, tcp(4, Buffer.alloc(size, 1), sequence, 0x10), id));
  const segmenter = new Segmenter();
  const bytes = build(150, 0, 0);
  expect(segmenter.begin(bytes, 0, bytes.length, -1, 100)).toBe(true);
  expect(segmentsOf(segmenter)).toEqual([hex(build(100, 0, 0)), hex(build(50, 100, 1))]);
});

test('a damaged super-frame is refused or cut, and its payload is never added to', () => {
  const original = WRAPS.vxlan(ip(4, 6, tcp(4, Buffer.alloc(300), 0, 0x10)), 4, 0);
  const damage = fc.array(fc.tuple(fc.nat(107), fc.nat(255)), { maxLength: 4 });
  fc.assert(
    fc.property(damage, fc.constantFrom(84, -1, 0, 34, 407), (changes, transportAt) => {
      const bytes = Buffer.from(original);
      for (const [at, value] of changes) bytes[at] = value;
      const segmenter = new Segmenter();
      if (!segmenter.begin(bytes, 0, bytes.length, transportAt, 100)) return;
      const { length } = segmenter.chain;
      const carried = segmentsOf(segmenter).reduce((sum, segment) => sum + segment.length / 2 - length, 0);
      expect(carried).toBe(bytes.length - length);
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test('a pending checksum is finished from the sum of the pseudo-header', () => {
  const right = tcp(4, Buffer.from('odd'), 5, 0x18);
  const pending = Buffer.from(right);
  pending.writeUInt16BE(onesSum(Buffer.of(10, 0, 0, 1, 10, 0, 0, 2, 0, 6, 0, right.length)), 16);
  finishChecksum(pending, 0, pending.length, 16);
  expect(hex(pending)).toBe(hex(right));
});

test('SCTP gets its CRC32c: that of 32 zeros is in RFC 3720', () => {
  const packet = Buffer.alloc(32);
  finishChecksum(packet, 0, 32, 8);
  expect(hex(packet.subarray(8, 12))).toBe('aa36918a');
});
