import fc from 'fast-check';
import { field, model, Name } from '../../src/ndn';
import { joinWire } from '../../src/tlv/bytes';
import { LpPacket } from '../../src/tlv/lp-packet';
import { ControlParameters } from '../../src/tlv/nfd-control';
import { bytesOf, failure, hexOf, SEEDED } from './hex';

const Inner = model('Inner', { count: field.natural(0x80) });
const Everything = model(
  'Everything',
  {
    natural: field.natural(0x81),
    big: field.bigNatural(0x82),
    fixed: field.fixed(0x83, 4),
    fixed64: field.fixed64(0x84),
    time: field.time(0x85),
    binary: field.binary(0x86),
    string: field.string(0x87),
    bool: field.bool(0x88),
    byte: field.byte(0x89),
    name: field.name(),
    inner: field.struct(0x8a, Inner),
    list: field.sequence(field.natural(0x8b)),
    map: field.map(field.string(0x8c), field.struct(0x8d, Inner)),
    absent: field.string(0x8e).optional(),
  },
  { type: 0xc8 },
);
const VALUE = {
  natural: 256,
  big: 2n ** 64n - 1n,
  fixed: 1,
  fixed64: 2n,
  time: 1000,
  binary: bytesOf('00ff'),
  string: 'é',
  bool: true,
  byte: 7,
  name: Name.from('/a'),
  inner: { count: 1 },
  list: [1, 2],
  map: new Map([['k', { count: 3 }]]),
};
const ENCODED = bytesOf(`c849 81020100 8208ffffffffffffffff 830400000001 84080000000000000002 850203e8 860200ff 8702c3a9
  8800 890107 0703080161 8a03800101 8b01018b0102 8c016b8d03800103`);
ENCODED[1] = ENCODED.length - 2;

test('every kind of field has its encoding', () => {
  expect(hexOf(Everything.encode(VALUE))).toBe(hexOf(ENCODED));
  expect(hexOf(joinWire(Everything.encodeWire(VALUE)))).toBe(hexOf(ENCODED));
});

test('a wire parses alike wherever it is cut', () => {
  for (let cut = 0; cut <= ENCODED.length; cut++) {
    expect(Everything.parse([ENCODED.subarray(0, cut), ENCODED.subarray(cut)])).toEqual(VALUE);
  }
});

test('damaged input parses or is MALFORMED', () => {
  fc.assert(
    fc.property(fc.nat(ENCODED.length - 1), fc.nat(255), (at, byte) => {
      try {
        Everything.parse(ENCODED.with(at, byte));
      } catch (error) {
        expect(error).toEqual(failure('MALFORMED', /^Everything/));
      }
    }),
    { ...SEEDED, numRuns: 3000 },
  );
});

test('a wire field is not copied, either way, and markers find the signed range', () => {
  const Signed = model('Signed', {
    head: field.natural(0x80),
    from: field.marker(),
    body: field.wire(0x82),
    to: field.marker(),
    signature: field.binary(0x84).optional(),
  });
  const body = new Uint8Array(1000);
  const [written, read] = [{}, {}];
  const wire = Signed.encodeWire({ head: 1, body: [body], signature: new Uint8Array(300) }, { offsets: written });
  expect(wire[1]).toBe(body);
  expect(Signed.parse(wire, { offsets: read }).body[0].buffer).toBe(body.buffer);
  expect(written).toEqual({ from: 3, to: 1007 });
  expect(read).toEqual(written);
});

describe('the critical-type rule', () => {
  const fields = { a: field.natural(0x81).optional(), b: field.natural(0x83).optional() };
  const [Loose, Ordered] = [model('Loose', fields), model('Ordered', fields, { ordered: true })];

  test.each([
    ['unknown and odd', '8500 830102', /type 133 is unknown/],
    ['unknown and below 32', '1e00 830102', /type 30 is unknown/],
    ['repeated', '830102 830103', /Ordered.b \(type 131\): is repeated/],
    ['late', '830102 810101', /Ordered.a \(type 129\): is out of order/],
  ])('%s is refused, unless ignoreCritical', (_, hex, message) => {
    expect(() => Ordered.parse(bytesOf(hex))).toThrow(message);
    expect(Ordered.parse(bytesOf(hex), { ignoreCritical: true })).toEqual({ b: 2 });
  });

  test('an even type is skipped, and order is free by default', () => {
    expect(Loose.parse(bytesOf('830102 860100 810101'))).toEqual({ a: 1, b: 2 });
  });

  test('NDNLP has its own', () => {
    expect(LpPacket.parse(bytesOf('6409 fd03bc00 fd03400101'))).toEqual({ congestionMark: 1 });
    expect(() => LpPacket.parse(bytesOf('6404 fd03be00'))).toThrow(/958 is unknown/);
  });
});

test('errors name the field and its type', () => {
  expect(() => Everything.encode({ ...VALUE, inner: { count: -1 } })).toThrow(
    failure('INVALID_ARGUMENT', /^Everything.inner \(type 138\): Inner.count \(type 128\): -1 is not/),
  );
  expect(() => Everything.encode({ ...VALUE, byte: 256 })).toThrow(/byte \(type 137\)/);
  expect(() => Everything.encode({ ...VALUE, binary: 'text' as never })).toThrow(
    /binary \(type 134\): takes a Uint8Array/,
  );
  expect(() => Inner.parse(bytesOf(''))).toThrow(/Inner.count \(type 128\): is required/);
  expect(() => Inner.parse(bytesOf('8003 000000'))).toThrow(/takes 1, 2, 4 or 8 bytes/);
  expect(() => Inner.parse(bytesOf('8008 0020000000000001'))).toThrow(/9007199254740993 is too large/);
  expect(() => model('Twice', { a: field.bool(9), b: field.byte(9) })).toThrow(/same type as a/);
});

test('the largest management numbers come back as they were sent', () => {
  const hex = `68146a08${'ff'.repeat(8)}6d08${'ff'.repeat(8)}`;
  expect(hexOf(ControlParameters.encode(ControlParameters.parse(bytesOf(hex))))).toBe(hex);
});
