import fc from 'fast-check';
import { interest, rig } from '../rig';

async function withRib(entries = {}) {
  const node = await rig({ routes: {} });
  await node.client.addEntries('rib', entries);
  const hops = (id = 'fib') =>
    Object.fromEntries(
      Array.from(node.table(id).listNextHops(), ({ prefix, nextHops }) => [
        `${prefix}`,
        nextHops
          .map(({ face, cost }) => `${face.id}${cost}`)
          .sort()
          .join(' '),
      ]),
    );
  return { ...node, hops };
}

test('the cheapest origin sets the cost, and the next hop is ephemeral', async () => {
  const { client, hops, list } = await withRib({
    '/x': [
      { face: 'p', cost: 40 },
      { face: 'p', origin: 'nlsr', cost: 15 },
    ],
  });
  expect(await list('fib')).toEqual([{ name: '/x', face: 'p', cost: 15, ephemeral: true }]);
  await client.removeEntries('rib', { '/x': { face: 'p', origin: 'nlsr' } });
  expect(hops()).toEqual({ '/x': 'p40' });
});

test('Capture stops inheritance, and removing it brings that back', async () => {
  const { client, hops } = await withRib({
    '/': [
      { face: 'a', cost: 1 },
      { face: 'q', childInherit: false },
    ],
    '/m': { face: 'b', cost: 2, capture: true },
    '/m/n/o': { face: 'p', cost: 3 },
  });
  expect(hops()).toEqual({ '/': 'a1 q0', '/m': 'b2', '/m/n/o': 'b2 p3' });
  await client.removeEntries('rib', { '/m': 'b' });
  expect(hops()).toEqual({ '/': 'a1 q0', '/m/n/o': 'a1 p3' });
});

test('a route expires, and registering it again restarts the time', async () => {
  const route = { '/x': { face: 'p', expiresMs: 1000 } };
  const { client, clock, hops, list } = await withRib(route);
  clock.advance(600);
  expect(await list('rib')).toMatchObject([{ expiresMs: 400 }]);
  await client.addEntries('rib', route);
  clock.advance(999);
  expect(hops()).toEqual({ '/x': 'p0' });
  clock.advance(1);
  expect([hops(), await list('rib'), clock.pending]).toEqual([{}, [], 0]);
});

test('a face that goes takes its routes, inherited ones too', async () => {
  const { client, hops, clock, table } = await withRib({
    '/': { face: 'p', expiresMs: 2n ** 64n - 1n },
    '/x': ['q', 'p'],
    '/y': 'q',
  });
  await client.delete('p');
  expect([hops(), table('rib').size, clock.pending]).toEqual([{ '/x': 'q0', '/y': 'q0' }, 2, 0]);
});

test('a provisioned next hop and a computed one do not undo each other', async () => {
  const { client, hops } = await withRib({ '/x': { face: 'p', cost: 1 }, '/y': 'q' });
  await client.addEntries('fib', { '/x': { face: 'p', cost: 7 } });
  expect(hops()['/x']).toBe('p7');
  await client.removeEntries('fib', { '/x': 'p' });
  expect(hops()['/x']).toBe('p1');
  await client.addEntries('fib', { '/x': { face: 'p', cost: 7 } });
  await client.delete('rib');
  expect(hops()).toEqual({ '/x': 'p7' });
});

test('a RIB can be turned to another FIB', async () => {
  const { a, client, hops } = await withRib({ '/x': 'p' });
  await client.transact((changes) => changes.create({ other: 'fib' }).update({ rib: { rib: { fib: 'other' } } }));
  a.send(interest('/x'));
  expect([hops(), hops('other'), a.got()]).toEqual([{}, { '/x': 'p0' }, ['nack 150 /x']]);
});

test('after any changes, some of them rolled back, the FIB is what the routes call for', async () => {
  const route = fc.record({
    face: fc.constantFrom('a', 'b', 'p'),
    origin: fc.nat(1),
    cost: fc.nat(5),
    childInherit: fc.boolean(),
    capture: fc.constantFrom(false, false, true),
  });
  const step = fc.tuple(
    fc.constantFrom('/', '/a', '/a/b', '/a/b/c', '/a/d', '/e/f'),
    route,
    fc.constantFrom('add', 'remove', 'remove'),
    fc.nat(4),
  );
  const { client, hops, table } = await withRib();
  const model = new Map();
  const at = (prefix) => [...model.values()].filter((known) => known.prefix === prefix).sort((x, y) => x.cost - y.cost);
  const expected = (prefix) => {
    const costs = {};
    for (let level = prefix; ; level = level.replace(/\/[^/]*$/, '') || '/') {
      for (const { face, cost, childInherit } of at(level)) if (level === prefix || childInherit) costs[face] ??= cost;
      if (level === '/' || at(level).some(({ capture }) => capture)) break;
    }
    return Object.entries(costs)
      .map(([face, cost]) => face + cost)
      .sort()
      .join(' ');
  };
  for (const [prefix, entry, verb, luck] of fc.sample(step, { seed: 1, numRuns: 600 })) {
    const key = `${prefix} ${entry.face} ${entry.origin}`;
    const done = await client
      .transact((changes) => {
        changes[verb === 'add' ? 'addEntries' : 'removeEntries']('rib', { [prefix]: entry });
        if (luck === 0) changes.replaceEntries('rib', {}).delete('missing');
      })
      .then(
        () => true,
        () => false,
      );
    expect(done).toBe(luck !== 0 && (verb === 'add' || model.has(key)));
    if (done && verb === 'add') model.set(key, { prefix, ...entry });
    else if (done) model.delete(key);
    expect(hops()).toEqual(
      Object.fromEntries([...model.values()].map((known) => [known.prefix, expected(known.prefix)])),
    );
    expect(table('rib').size).toBe(model.size);
  }
});

test('thousands of prefixes inherit a change in slices, and end up with the latest', async () => {
  const heirs = Array.from({ length: 3000 }, (_, i) => `/r/${i}`);
  const { client, clock, hops } = await withRib(Object.fromEntries([...heirs, '/other'].map((name) => [name, 'p'])));
  const kindsIn = (all) => [...new Set(heirs.map((name) => all[name]))].sort();
  await client.addEntries('rib', { '/r': 'a' });
  expect(kindsIn(hops())).toEqual(['a0 p0', 'p0']);
  await client.addEntries('rib', { '/r': 'b' });
  await client.removeEntries('rib', { '/r': 'a' });
  clock.advance(1);
  expect([kindsIn(hops()), hops()['/other']]).toEqual([['b0 p0'], 'p0']);
});
