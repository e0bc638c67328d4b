import fc from 'fast-check';
import { encodeNatural, encodeVarNumber, Reader } from '../../src/ndn';
import { peekElementSize, readVarNumber, writeVarNumber } from '../../src/tlv/numbers';
import { bytesOf, failure, hexOf, SEEDED } from './hex';

test.each([
  [0, '00', '00'],
  [252, 'fc', 'fc'],
  [253, 'fd00fd', 'fd'],
  [256, 'fd0100', '0100'],
  [65535, 'fdffff', 'ffff'],
  [65536, 'fe00010000', '00010000'],
  [2 ** 32 - 1, 'feffffffff', 'ffffffff'],
  [2 ** 32, 'ff0000000100000000', '0000000100000000'],
  [2 ** 53 - 1, 'ff001fffffffffffff', '001fffffffffffff'],
])('%d as a VAR-NUMBER and as a natural', (value, varNumber, natural) => {
  const bytes = new Uint8Array(9);
  expect(hexOf(bytes.subarray(0, writeVarNumber(bytes, 0, value)))).toBe(varNumber);
  expect(readVarNumber(bytes, 0)).toBe(value);
  expect(hexOf(encodeVarNumber(value))).toBe(varNumber);
  expect(hexOf(encodeNatural(value))).toBe(natural);
});

test('all 64 bits survive as a bigint', () => {
  fc.assert(
    fc.property(fc.bigInt(0n, 2n ** 64n - 1n), (value) => {
      const natural = encodeNatural(value);
      expect(new Reader(natural).readBigNatural(natural.length)).toBe(value);
      expect(new Reader(encodeVarNumber(value)).readBigVarNumber()).toBe(value);
    }),
    SEEDED,
  );
});

test.each([-1, 1.5, Number.NaN, 2 ** 53, 2n ** 64n])('%p is not a natural', (value) => {
  expect(() => encodeNatural(value)).toThrow(failure('INVALID_ARGUMENT'));
});

test('a huge TLV-LENGTH stays huge, and a cut header has no size', () => {
  expect(peekElementSize(bytesOf('64 ffffffffffffffffff'), 0, 10)).toBeGreaterThan(2 ** 52);
  expect(peekElementSize(bytesOf('64 fd01'), 0, 3)).toBe(0);
});

test('a reader crosses buffers, and copies only what spans them', () => {
  const parts = [bytesOf('fd'), bytesOf(''), bytesOf('0100 aabb cc'), bytesOf('dd ee'), bytesOf('ff')];
  const reader = new Reader(parts);
  expect(reader.readVarNumber()).toBe(256);
  expect(reader.readBytes(2).buffer).toBe(parts[2].buffer);
  expect(hexOf(reader.readBytes(2))).toBe('ccdd');
  const wire = reader.readWire(2);
  expect(wire[0].buffer).toBe(parts[3].buffer);
  expect(wire.map(hexOf)).toEqual(['ee', 'ff']);
  expect(() => reader.readByte()).toThrow(failure('MALFORMED', /ends early/));
});
