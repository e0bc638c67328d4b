import { Component, ContentType, Data, digestSigner, digestVerifier, Interest, Name } from '../../src/ndn';
import { makePrefixAnnouncement, readPrefixAnnouncement } from '../../src/ndn/packet/prefix-announcement';
import { bytesOf, failure, hexOf } from '../tlv/hex';

describe('Interest', () => {
  test('has every v0.3 field', () => {
    const options = { canBePrefix: true, mustBeFresh: true, nonce: 0xa1b2c3d4, lifetimeMs: 1000, hopLimit: 9 };
    const interest = Interest.make('/a', { ...options, forwardingHint: ['/h'] });
    expect(interest.bytes).toEqual(bytesOf('051d 0703080161 2100 1200 1e050703080168 0a04a1b2c3d4 0c0203e8 220109'));
    expect(interest).toMatchObject(options);
  });

  test('a 64-bit lifetime saturates, and is kept on re-encoding', () => {
    const hex = `050f07030801490c08${'ff'.repeat(8)}`;
    const { name, lifetimeMs } = Interest.decode(bytesOf(hex));
    expect(lifetimeMs).toBe(Number.MAX_SAFE_INTEGER);
    expect(hexOf(Interest.make(name, { lifetimeMs }).bytes)).toBe(hex);
  });

  test('the parameters digest is added, replaced, and checked', () => {
    const interest = Interest.make('/a', { parameters: 'x' });
    const moved = Interest.make(interest.name.append('z'), { parameters: 'y', signer: digestSigner });
    expect([...moved.name].map(({ type }) => type)).toEqual([8, 8, 2]);
    expect(digestVerifier.verify(moved)).toBe(true);
    expect(() => Interest.decode(interest.bytes.with(-1, 0))).toThrow(/digest does not match/);
    expect(() => Interest.decode(bytesOf('0507 0703080161 2400'))).toThrow(/no parameters digest/);
    expect(() => Interest.make(interest.name)).toThrow(/digest does not match/);
  });

  test('needs a name', () => {
    expect(() => Interest.make('/')).toThrow(failure('INVALID_ARGUMENT'));
    expect(() => Interest.decode(bytesOf('0502 0700'))).toThrow(failure('MALFORMED'));
  });

  test('matches by name, prefix and digest, whatever the freshness', () => {
    const data = Data.make('/a/b', 'x');
    const matches = (name, options = {}) => Interest.make(name, options).matches(data);
    expect([
      matches('/a/b', { mustBeFresh: true }),
      matches('/a', { canBePrefix: true }),
      matches(data.fullName),
    ]).toEqual([true, true, true]);
    expect([matches('/a'), matches('/a/b/c'), matches(Data.make('/a/b', 'y').fullName)]).toEqual([false, false, false]);
  });
});

describe('Data', () => {
  test('is always signed', () => {
    const data = Data.make('/a', 'x', {
      contentType: ContentType.Link,
      freshnessMs: 5,
      finalBlockId: Component.segment(2),
    });
    expect(data.covered).toEqual([bytesOf('0703080161 140b 180101 190105 1a03320102 150178 16031b0100')]);
    expect(digestVerifier.verify(data)).toBe(true);
    expect(() => Data.decode(bytesOf('0605 0703080161'))).toThrow(/signatureInfo \(type 22\): is required/);
  });

  test('may have a null signature and neither MetaInfo nor content', () => {
    const data = Data.decode([bytesOf('060c 07030801'), bytesOf('61 16031b01c8 1700')]);
    expect([data.content.length, data.freshnessMs, digestVerifier.verify(data)]).toEqual([0, 0, false]);
  });
});

test('a packet has at most 8800 bytes', () => {
  expect(Data.make('/a', new Uint8Array(8748)).bytes.length).toBe(8800);
  expect(() => Data.make('/a', new Uint8Array(8749))).toThrow(failure('TOO_LARGE', /8801/));
  expect(() => Interest.make('/a', { parameters: new Uint8Array(8800) })).toThrow(failure('TOO_LARGE'));
});

test('a prefix announcement reads back', () => {
  const announcement = { prefix: Name.from('/p'), expirationMs: 9, validity: { notBefore: 0, notAfter: 5000 } };
  const data = makePrefixAnnouncement(announcement, 3);
  expect(String(data.name)).toBe('/p/32=PA/v=3/seg=0');
  expect(readPrefixAnnouncement(data)).toEqual(announcement);
  expect(() => readPrefixAnnouncement(Data.make(data.name, data.content))).toThrow(/ContentType 5/);
});

test('the digest of a signed Interest goes last, and is refused anywhere else', () => {
  const placeheld = `/a/params-sha256=${'0'.repeat(64)}/b`;
  expect(Interest.make(placeheld, { parameters: 'x' }).name.at(-1).text).toBe('b');
  const signed = Interest.make(placeheld, { parameters: 'x', signer: digestSigner });
  expect([String(signed.name.prefix(-1)), digestVerifier.verify(signed)]).toEqual(['/a/b', true]);
  const [a, b, digest] = signed.name;
  const moved = Buffer.from(signed.bytes);
  moved.set(Name.from([a, digest, b]).value, moved.indexOf(signed.name.value));
  expect(() => Interest.decode(moved)).toThrow(failure('MALFORMED', /ends in its parameters digest/));
});

test('decodeSibling agrees with decode wherever it answers, and answers for the next segment', () => {
  const segment = (number: number, signatureSize: number) =>
    Data.make(Name.from('/a').append(Component.segment(number)), Uint8Array.of(number, 1, 2), {
      freshnessMs: 5,
      finalBlockId: Component.segment(9),
      signer: { type: 3, keyLocator: Name.from('/k'), sign: () => new Uint8Array(signatureSize).fill(number) },
    });
  const first = segment(1, 4);
  const fieldsOf = (data: Data) => ({ ...data, fullName: data.fullName, covered: data.covered });
  const { bytes } = segment(2, 6);
  expect(fieldsOf(first.decodeSibling(bytes))).toEqual(fieldsOf(Data.decode(bytes)));
  const changed = [...bytes.keys()].flatMap((at) => [0, 23, 253, bytes[at] + 1].map((byte) => bytes.with(at, byte)));
  const resized = [...bytes.keys()].map((size) => bytes.slice(0, size)).concat(Uint8Array.of(...bytes, 0));
  for (const other of [...changed, ...resized]) {
    const sibling = first.decodeSibling(other);
    if (sibling) expect(fieldsOf(sibling)).toEqual(fieldsOf(Data.decode(other)));
  }
});
