import fc from 'fast-check';
import { Component, Name, NamePattern } from '../../src/ndn';
import { bytesOf, failure, hexOf, SEEDED } from './hex';

const DIGEST = 'ab'.repeat(32);
const components = fc
  .tuple(
    fc.constantFrom(8, 8, 9, 32, 252, 253, 65535),
    fc.oneof(
      fc.uint8Array({ maxLength: 3 }),
      fc.uint8Array({ min: 46, max: 46 }),
      fc.uint8Array({ minLength: 251, maxLength: 254 }),
    ),
  )
  .map(([type, value]) => new Component(type, value));
const names = fc.array(components, { maxLength: 4 }).map(Name.from);

describe('URIs', () => {
  test.each([
    ['ndn://host/a/', '080161', '/a', '/8=a'],
    ['/...', '0800', '/...', '/8=...'],
    ['/.%2E.', '0800', '/...', '/8=...'],
    ['/....', '08012e', '/....', '/8=....'],
    ['/é %zz', '0806c3a920257a7a', '/%C3%A9%20%25zz', '/8=%C3%A9%20%25zz'],
    ['/32=m/seg=300', '20016d3202012c', '/32=m/seg=300', '/32=m/50=%01%2C'],
    ['/54=%01%02%03', '3603010203', '/54=%01%02%03', '/54=%01%02%03'],
    ['/v=18446744073709551615', `3608${'ff'.repeat(8)}`, '/v=18446744073709551615', `/54=${'%FF'.repeat(8)}`],
    [`/sha256digest=${DIGEST}`, `0120${DIGEST}`, `/sha256digest=${DIGEST}`, `/1=${'%AB'.repeat(32)}`],
  ])('%s', (uri, value, alternate, canonical) => {
    const name = Name.from(uri);
    expect([hexOf(name.value), name.toString(), name.toCanonicalString()]).toEqual([value, alternate, canonical]);
  });

  test.each(['/.', '/..', '/8=', '/a//b', '/0=a', '/65536=a', '/x=a', '/seg=01', '/v=', '/2=a', '/constructor=a'])(
    '%s is refused',
    (uri) => expect(() => Name.from(uri)).toThrow(failure('MALFORMED', /name component/)),
  );

  test('appended text and bytes never go through the parser', () => {
    expect(Name.ROOT.append('9=A', '..', new Uint8Array(0), 'a/b').toString()).toBe('/9%3DA/...../.../a%2Fb');
  });

  test('every name survives both URI forms and its encoding', () => {
    fc.assert(
      fc.property(names, (name) => {
        const copies = [Name.from(name.toString()), Name.from(name.toCanonicalString()), Name.decode(name.encode())];
        for (const copy of copies) expect(hexOf(copy.value)).toBe(hexOf(name.value));
      }),
      SEEDED,
    );
  });
});

test.each(['0703 080261', '0702 0000', '0703 010161', '0705 08fd000161', '0800', '0700 00'])(
  'bytes %s are refused',
  (hex) => {
    expect(() => Name.decode(bytesOf(hex))).toThrow(failure('MALFORMED'));
  },
);

test('names and their keys sort component by component', () => {
  fc.assert(
    fc.property(names, names, names, (shared, left, right) => {
      const [a, b] = [shared.concat(left), shared.concat(right)];
      const pairs = [...a].slice(0, b.length).map((component, index) => component.compare(b.at(index)));
      const expected = Math.sign(pairs.find((order) => order !== 0) ?? a.length - b.length);
      expect(Math.sign(a.compare(b))).toBe(expected);
      expect(a.key < b.key).toBe(expected < 0);
      expect(a.isPrefixOf(b)).toBe(a.length <= b.length && pairs.every((order) => order === 0));
    }),
    SEEDED,
  );
});

test('indices may be negative', () => {
  const name = Name.from('/a/b/c');
  expect([name.at(-1), name.at(0), name.at(3), name.at(-4)].map(String)).toEqual(['c', 'a', 'undefined', 'undefined']);
  expect([name.prefix(-1), name.prefix(9), name.slice(-2), name.slice(2, 1)].map(String)).toEqual([
    '/a/b',
    '/a/b/c',
    '/b/c',
    '/',
  ]);
});

test('prefix hashes are the hashes of the prefixes', () => {
  const name = Name.from('/a/b/c');
  expect(name.prefixHashes()).toEqual(['/', '/a', '/a/b', '/a/b/c'].map((uri) => Name.from(uri).hash()));
  expect(new Set(name.prefixHashes()).size).toBe(4);
});

test('versions and full names', () => {
  expect(
    Name.from('/a')
      .withVersion(1)
      .withVersion(2n ** 60n)
      .toString(),
  ).toBe(`/a/v=${2n ** 60n}`);
  expect(Name.from('/a/v=7/seg=0').version).toBe(7n);
  const full = Name.from(`/a/params-sha256=${DIGEST}/sha256digest=${DIGEST}`);
  expect([full.isFullName, Name.ROOT.isFullName, String(full.withoutDigests())]).toEqual([true, false, '/a']);
});

test('a name does not follow the buffer it was read from', () => {
  const buffer = Buffer.from('0703080161', 'hex');
  const name = Name.decode(buffer);
  buffer.fill(0);
  expect(name.toString()).toBe('/a');
});

describe('patterns', () => {
  const pattern = new NamePattern('/a/<id>/<v=version>');

  test('match a name and build it again', () => {
    const matching = pattern.match('/a/%FF/v=3');
    expect([hexOf(matching.id.value), matching.version]).toEqual(['ff', 3]);
    expect(pattern.build(matching).toString()).toBe('/a/%FF/v=3');
    expect(pattern.build({ id: 'x=y', version: 0 }).toString()).toBe('/a/x%3Dy/v=0');
  });

  test.each(['/b/x/v=3', '/a/x/seg=3', '/a/x', '/a/x/v=3/y', `/a/x/v=${2n ** 60n}`])('do not match %s', (uri) => {
    expect(pattern.match(uri)).toBeUndefined();
  });

  test('take runs of components, and repeated variables match alike', () => {
    const mirror = new NamePattern('/<x>/<...middle>/<x>/<_>');
    expect(String(mirror.match('/a/b/c/a/z').middle)).toBe('/b/c');
    expect(String(mirror.match('/a/a/z').middle)).toBe('/');
    expect([mirror.match('/a/b/z'), mirror.match('/a/a')]).toEqual([undefined, undefined]);
  });

  test('name what is wrong', () => {
    expect(() => pattern.build({ id: 'x' } as never)).toThrow(/<version> has no value/);
    expect(() => new NamePattern('/<32=k>').build({ k: Component.segment(1) })).toThrow(/takes type 32/);
    for (const path of ['/<a', '/<>', '/<bad=x>', '/<...a>/<...b>']) expect(() => new NamePattern(path)).toThrow(path);
  });
});
