import fc from 'fast-check';
import { HashedName } from '../../../src/forwarder/tables/names/hashed-name';
import { NameHashTable } from '../../../src/forwarder/tables/names/name-hash-table';
import { NameMap } from '../../../src/forwarder/tables/names/name-map';
import { NameTree } from '../../../src/forwarder/tables/names/name-tree';
import { Name } from '../../../src/tlv/name';
import { interest, rig } from '../rig';

test.each([
  ['a good hash', false],
  ['every hash the same', true],
])('the hash table, the name tree and a plain list agree, with %s', async (_, colliding) => {
  const hasher = new HashedName((await rig()).context);
  if (colliding) hasher.hashAt = () => 7;
  const name = fc
    .array(fc.constantFrom('a', 'b', '', 'x'.repeat(300)), { maxLength: 4 })
    .map((parts) => Name.from(parts));
  const maps = [new NameHashTable(hasher), new NameTree(hasher)].map((prefixes) => new NameMap(prefixes));
  const model = new Map();
  for (const [prefix, keep, sought] of fc.sample(fc.tuple(name, fc.boolean(), name), { seed: 1, numRuns: 1500 })) {
    if (keep) model.set(prefix.key, prefix);
    else model.delete(prefix.key);
    const [longest] = [...model.values()]
      .filter((known) => known.isPrefixOf(sought))
      .sort((x, y) => y.length - x.length);
    for (const map of maps) {
      if (keep) map.set(prefix, prefix);
      else map.delete(prefix);
      const id = map.prefixes.longestMatch(hasher.ofName(sought));
      expect([map.size, map.at(id)?.key, id && map.nameOf(id).key]).toEqual([
        model.size,
        longest?.key,
        longest?.key ?? 0,
      ]);
    }
  }
  for (const map of maps) for (const prefix of model.values()) map.delete(prefix);
  expect(maps.map(({ prefixes }) => prefixes.rows.size)).toEqual([0, 1]);
});

test('names that differ only in order, zeros or length get different hashes', async () => {
  const hasher = new HashedName((await rig()).context);
  const names = Array.from({ length: 500 }, (_, i) => [
    [new Uint8Array(i)],
    [new Uint8Array(500).with(i, 128)],
    Array(i + 2).fill(''),
  ]).flat();
  expect(new Set(names.map((parts) => hasher.ofName(Name.from(parts)).hash)).size).toBe(names.length);
});

describe.each(['hash', 'tree'])('a FIB as a %s', (structure) => {
  const withFib = (entries) => rig({ objects: { fib: { fib: { structure }, entries } } });

  test('takes the longest prefix, and chooses strategies apart from next hops', async () => {
    const entries = { '/a': ['p', 'q'], '/a/b': { face: 'b', cost: 500 }, '/a/all': { strategy: 'multicast' } };
    const { a, b, p, q, counters } = await withFib(entries);
    for (const name of ['/a/b/c', '/a/bc', '/a/all/1', '/z']) a.send(interest(name));
    expect([b.got(), p.got(), q.got()]).toEqual([
      ['interest /a/b/c'],
      ['interest /a/bc', 'interest /a/all/1'],
      ['interest /a/all/1'],
    ]);
    expect(await counters('fib')).toMatchObject({ hits: 3, misses: 1, entries: 4, prefixes: 2 });
  });

  test('is exactly as it was after a failed transaction', async () => {
    const { client, table } = await withFib({
      '/a/b': ['q', 'p'],
      '/a': 'p',
      '/s': { strategy: 'asf' },
      '/c/d/e': 'b',
    });
    const before = [...table('fib').entries(0)];
    const doomed = client.transact((changes) =>
      changes
        .addEntries('fib', { '/a/b': { face: 'q', cost: 4 } })
        .replaceEntries('fib', { '/n/e/w': 'a' })
        .addEntries('fib', { '/x': 'missing' }),
    );
    await expect(doomed).rejects.toMatchObject({ code: 'NOT_FOUND' });
    expect([...table('fib').entries(0)]).toEqual(before);
    expect(
      [...table('fib').listNextHops()].find(({ prefix }) => prefix.equals('/a/b')).nextHops.map(({ face }) => face.id),
    ).toEqual(['q', 'p']);
  });

  test('lists what is there throughout once, while it changes between pages', async () => {
    const { client, table } = await withFib({ '/1': ['a', 'b', 'p'], '/2': ['p', { strategy: 'random' }] });
    const seen = [];
    for (let cursor = 0, round = 0; ; round++) {
      const [entry] = table('fib').entries(cursor);
      if (entry === undefined) break;
      const { prefix, face, strategy } = entry.desc.entry.value;
      seen.push(`${Name.fromValue(prefix)} ${strategy ?? face.objectId.id}`);
      cursor = entry.next;
      await client.addEntries('fib', { '/1': { face: 'a', cost: 10 * (round % 2) } });
    }
    expect(seen.sort()).toEqual(['/1 a', '/1 b', '/1 p', '/2 p', '/2 random']);
  });

  test('forgets a face that goes, a slice at a time', async () => {
    const many = Object.fromEntries(Array.from({ length: 5000 }, (_, i) => [`/${i}`, 'p']));
    const { client, table, clock, list } = await withFib({ ...many, '/both': ['p', 'q'] });
    await client.delete('p');
    clock.advance(0);
    expect(await list('fib')).toEqual([{ name: '/both', face: 'q' }]);
    expect([...table('fib').uses()].map(({ id }) => id)).toEqual(['q']);
  });
});

test.each([
  [{ ['/c'.repeat(33)]: 'p' }, 'INVALID_ARGUMENT', 'the limit is 32'],
  [{ '/x': 'pit' }, 'INVALID_ARGUMENT', 'is not a face'],
  [{ '/x': { strategy: 'nearest' } }, 'NOT_FOUND', 'there are best-route/v=5'],
])('%j is refused', async (entries, code, text) => {
  const { client } = await rig();
  await expect(client.addEntries('fib', entries)).rejects.toMatchObject({
    code,
    message: expect.stringContaining(text),
  });
});

test('an export applies with no change, and leaves out what the RIB computed', async () => {
  const { client } = await rig({ routes: { '/x': ['p', { strategy: 'multicast/v=5/retx-suppression-max~900' }] } });
  await client.addEntries('rib', {
    '/r': [
      { face: 'q', cost: 3, capture: true },
      { face: 'p', expiresMs: 5000 },
    ],
  });
  const { text } = await client.export();
  expect(text.match(/\/r:/g)).toHaveLength(1);
  expect(await client.apply(text, { prune: true })).toEqual([]);
});
