import fc from 'fast-check';
import { PacketHeaderId } from '../../../src/gen/forwarding/common_pb';
import { Packet } from '../../../src/packet/packet';
import { Name } from '../../../src/tlv/name';
import { data, interest, rig } from '../rig';

async function withCs(cs, rest = {}) {
  const node = await rig({ objects: { cs: { cs } }, ...rest });
  return {
    ...node,
    names: async () => (await node.list('cs')).map(({ name }) => name).sort(),
    change: (settings) => node.client.transact((changes) => changes.update({ cs: { cs: settings } })),
  };
}

test('fetching twice is one miss and one hit', async () => {
  const { fetch, cached, counters } = await rig();
  const { bytes } = fetch(data('/x'));
  expect(cached('/x').bytes).toEqual(bytes);
  expect(await counters('cs')).toMatchObject({ misses: 1, hits: 1, inserts: 1, entries: 1, bytes: bytes.length });
});

test('MustBeFresh applies to the cache alone, and freshness ends on the dot', async () => {
  const { fetch, cached, clock } = await rig();
  const fresh = { mustBeFresh: true };
  fetch(data('/zero'), fresh);
  fetch(data('/brief', { freshnessMs: 500 }));
  expect(cached('/zero', fresh)).toBeUndefined();
  clock.advance(499);
  expect(cached('/brief', fresh)).toBeDefined();
  clock.advance(1);
  expect([cached('/brief', fresh), cached('/brief') !== undefined]).toEqual([undefined, true]);
  fetch(data('/brief', { freshnessMs: 500 }), fresh);
  expect(cached('/brief', fresh)).toBeDefined();
});

test('a full name picks one of the Data with that name, and only eight are kept', async () => {
  const { p, cached, table } = await withCs({ unsolicited: 'admit-all' });
  const versions = Array.from({ length: 9 }, (_, i) => p.send(data('/A', {}, `${i}`)));
  expect(versions.map(({ fullName }) => cached(fullName)?.content[0] - 48)).toEqual([
    Number.NaN,
    1,
    2,
    3,
    4,
    5,
    6,
    7,
    8,
  ]);
  expect(cached('/A').bytes).toEqual(versions[8].bytes);
  expect([table('cs').erase(versions[3].fullName, 9), table('cs').size]).toEqual([1, 7]);
});

test.each([
  ['drop-all', []],
  ['admit-local', ['/local']],
  ['admit-network', ['/remote']],
  ['admit-all', ['/local', '/remote']],
])('unsolicited Data under %s', async (unsolicited, kept) => {
  const { p, q, names } = await withCs({ unsolicited }, { faces: { q: { local: false } } });
  p.send(data('/local'));
  q.send(data('/remote'));
  expect(await names()).toEqual(kept);
});

test('admit and serve can be switched while it runs', async () => {
  const { fetch, cached, change, names } = await withCs({});
  fetch(data('/old'));
  await change({ admit: false });
  fetch(data('/new'));
  expect([await names(), cached('/old') !== undefined]).toEqual([['/old'], true]);
  await change({ serve: false });
  expect(cached('/old')).toBeUndefined();
});

test('LRU evicts what was used longest ago, by packets or by bytes', async () => {
  const { fetch, cached, change, names, counters } = await withCs({ capacity: 3 });
  const [{ bytes }] = ['/1', '/2', '/3'].map((name) => fetch(data(name)));
  cached('/1');
  fetch(data('/4'));
  expect(await names()).toEqual(['/1', '/3', '/4']);
  await change({ capacityBytes: 2 * bytes.length });
  fetch(data('/too-big', {}, new Uint8Array(500)));
  expect(await names()).toEqual(['/1', '/4']);
  await change({ capacity: 0 });
  expect(await counters('cs')).toMatchObject({ entries: 0, bytes: 0, memory: 0, evictions: 4 });
});

test('priority-FIFO evicts unsolicited, then stale, then the oldest Data, however it is used', async () => {
  const { p, fetch, cached, clock, change, names } = await withCs({ capacity: 4, unsolicited: 'admit-all' });
  const lasting = { freshnessMs: 60_000 };
  fetch(data('/old', lasting));
  await change({ capacity: 4, unsolicited: 'admit-all', policy: 'priority-fifo' });
  fetch(data('/younger', lasting));
  fetch(data('/brief', { freshnessMs: 100 }));
  p.send(data('/pushed', lasting));
  clock.advance(100);
  const gone = [];
  for (const name of ['/1', '/2', '/3']) {
    const before = await names();
    cached('/old');
    fetch(data(name, lasting));
    const after = await names();
    gone.push(...before.filter((kept) => !after.includes(kept)));
  }
  expect(gone).toEqual(['/pushed', '/brief', '/old']);
});

test('a failed transaction neither erases nor evicts', async () => {
  const { fetch, client, names, table } = await withCs({});
  for (const name of ['/a/1', '/a/2', '/ab']) fetch(data(name));
  const doomed = client.transact((changes) =>
    changes
      .removeEntries('cs', ['/a'])
      .update({ cs: { cs: { capacity: 0 } } })
      .delete('missing'),
  );
  await expect(doomed).rejects.toMatchObject({ code: 'NOT_FOUND' });
  expect([table('cs').size, table('cs').capacity]).toEqual([3, 65_536]);
  await client.removeEntries('cs', ['/a']);
  expect(await names()).toEqual(['/ab']);
  await expect(client.create({ bad: { cs: { policy: 'mru' } } })).rejects.toThrow(/policy/);
});

test('lookups by prefix agree with a plain list', async () => {
  const name = fc
    .array(fc.constantFrom('a', 'b', 'ab', '', '\0'), { minLength: 1, maxLength: 4 })
    .map((parts) => Name.from(parts));
  const step = fc.record({
    kind: fc.constantFrom('put', 'put', 'put', 'find', 'find', 'erase'),
    name,
    freshnessMs: fc.nat(60),
    flag: fc.boolean(),
  });
  const { table, context, clock } = await withCs({});
  const cs = table('cs');
  const parsed = ({ bytes }) => {
    const packet = new Packet();
    packet.parse(bytes, 0, bytes.length, PacketHeaderId.NDN);
    return packet;
  };
  const model = new Map();
  const check = ({ kind, name, freshnessMs, flag }) => {
    const under = [...model.values()].filter((entry) => name.isPrefixOf(entry.name));
    if (kind === 'put') {
      const packet = data(name, { freshnessMs: freshnessMs > 30 ? 200 : 5 });
      cs.insert(parsed(packet), false);
      model.set(packet.fullName.key, { name, key: packet.fullName.key, until: clock.now() + packet.freshnessMs });
    } else if (kind === 'find') {
      const usable = under.filter(({ until }) => !flag || until > clock.now()).sort((x, y) => x.name.compare(y.name));
      const id = cs.lookup(parsed(interest(name, { canBePrefix: true, mustBeFresh: flag })));
      expect(id && cs.store.nameOf(id)).toEqual(usable[0]?.name.value ?? 0);
    } else {
      expect(cs.erase(name, Infinity)).toBe(under.length);
      for (const { key } of under) model.delete(key);
    }
  };
  for (const each of fc.sample(step, { seed: 1, numRuns: 4000 })) {
    context.batch.run(() => check(each));
    clock.advance(1);
  }
  expect(cs.size).toBe(model.size);
});

test('a search or an erase by prefix sees Data that is not yet in order', async () => {
  const { p, cached, table } = await withCs({ unsolicited: 'admit-all' });
  for (let i = 29_999; i >= 10_000; i--) p.send(data(`/${i % 2 ? 'odd' : 'even'}/${i}`));
  expect(`${cached('/even', { canBePrefix: true }).name}`).toBe('/even/10000');
  expect(cached('/odd', { canBePrefix: true, mustBeFresh: true })).toBeUndefined();
  expect(table('cs').erase(Name.from('/odd'), Number.POSITIVE_INFINITY)).toBe(10_000);
  expect([table('cs').size, table('cs').hasUnder(Name.from('/odd'))]).toEqual([10_000, false]);
});
