import fc from 'fast-check';
import { Data } from '../../src/ndn/packet/data';
import { Interest } from '../../src/ndn/packet/interest';
import { NdnHeader } from '../../src/packet/ndn-header';
import { Name } from '../../src/tlv/name';
import { encodeElement } from '../../src/tlv/numbers';

const tlv = (type, ...parts) => Buffer.from(encodeElement(type, Buffer.from(parts.join(''), 'hex'))).toString('hex');
const NAME = '0703080141';
const NONCE = '0a0401020304';
const SIGNATURE = '16031b01001700';

function parse(bytes) {
  const header = new NdnHeader();
  return header.parse(bytes, 0, bytes.length) ? header : undefined;
}

test.each([
  ['an Interest with only a name', tlv(5, NAME)],
  ['an unknown element that is not critical', tlv(5, NAME, 'c80100', NONCE)],
  ['a second HopLimit', tlv(5, NAME, '220105', '22020000')],
  ['a hint in the old form', tlv(5, NAME, tlv(30, tlv(31, '1e0100', NAME)))],
  ['Data with no MetaInfo or Content', tlv(6, NAME, SIGNATURE)],
  ['Data with an empty name and a null signature', tlv(6, '0700', '16031b01c81700')],
  [
    'Data with a validity period',
    tlv(6, NAME, tlv(22, '1b0103', tlv(253, tlv(254, '30'.repeat(15)), tlv(255, '39'.repeat(15)))), '1700'),
  ],
])('%s is accepted', (_, hex) => {
  expect(parse(Buffer.from(hex, 'hex'))).toBeDefined();
});

test.each([
  ['no name', tlv(5, NONCE)],
  ['an empty Interest name', tlv(5, '0700', NONCE)],
  ['a short nonce', tlv(5, NAME, '0a03010203')],
  ['a lifetime of three bytes', tlv(5, NAME, '0c03010203')],
  ['elements out of order', tlv(5, NAME, NONCE, '2100')],
  ['an unknown critical element', tlv(5, NAME, 'c90100')],
  ['a short digest', tlv(5, tlv(7, '010100'))],
  ['two parameters digests', tlv(5, tlv(7, tlv(2, '00'.repeat(32)).repeat(2)))],
  ['a component in a longer encoding than it needs', tlv(5, tlv(7, '08fd000141'))],
  ['a component of type 0', tlv(5, tlv(7, '0000'))],
  ['a bad name in a hint', tlv(5, NAME, tlv(30, '07020805'))],
  ['a length of 2^64 - 1', `05ff${'ff'.repeat(8)}${NAME}`],
  ['a byte after the end', `${tlv(5, NAME)}00`],
  ['unsigned Data', tlv(6, NAME, '1500')],
  ['Data with no SignatureInfo', tlv(6, NAME, '1700')],
  ['more than 8,800 bytes', tlv(6, NAME, tlv(21, '00'.repeat(8800)), SIGNATURE)],
])('%s is refused', (_, hex) => {
  expect(parse(Buffer.from(hex, 'hex'))).toBeUndefined();
});

test('the fields are where it says', () => {
  const { fullName, bytes: dataBytes } = Data.make('/a/b', 'x', { freshnessMs: 70_000 });
  const { bytes } = Interest.make(fullName, { mustBeFresh: true, nonce: 0x01020304, hopLimit: 9, lifetimeMs: 300 });
  const header = parse(bytes);
  expect(header).toMatchObject({
    type: 5,
    mustBeFresh: true,
    canBePrefix: false,
    lifetimeMs: 300,
    digestAt: header.nameStart + 6,
  });
  expect([bytes[header.nonceAt + 3], bytes[header.hopLimitAt]]).toEqual([4, 9]);
  expect(parse(dataBytes)).toMatchObject({ type: 6, freshnessMs: 70_000 });
});

test('whatever is accepted of a damaged packet has a valid name, and offsets within the packet', () => {
  const originals = [
    Interest.make('/a/b', { forwardingHint: ['/h'], nonce: 1, hopLimit: 2 }),
    Data.make('/a/b', '', { freshnessMs: 1 }),
  ];
  const damage = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(40), fc.nat(255))), { maxLength: 3 });
  const property = fc.property(fc.constantFrom(...originals), damage, (original, changes) => {
    const bytes = original.bytes.slice();
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    const header = parse(bytes);
    if (header === undefined) return changes.length > 0;
    Name.fromValue(bytes.subarray(header.nameStart, header.nameEnd));
    return Math.max(header.nameEnd, header.hintEnd, header.nonceAt + 4, header.hopLimitAt + 1) <= bytes.length;
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});
