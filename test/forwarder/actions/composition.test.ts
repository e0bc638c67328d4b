import fc from 'fast-check';
import { DATA, data, INTEREST, interest, NACK, rig, stages } from '../rig';

test('with no content store, every Interest goes upstream', async () => {
  const ndn = stages({ interest: INTEREST.toSpliced(2, 1), data: DATA.toSpliced(2, 1) });
  const { fetch, table } = await rig({ objects: { ndn } });
  fetch(data('/x'));
  fetch(data('/x'));
  expect(table('cs').size).toBe(0);
});

test('an Interest that is dropped after pit-insert leaves nothing, and gets nothing', async () => {
  const gate = { prefix: ['ndn.name'], entries: { '/x': ['drop'] } };
  const ndn = stages({ interest: INTEREST.toSpliced(2, 0, { lookup: 'gate' }) });
  const { a, b, p, client, table } = await rig({ objects: { ndn, gate } });
  const sent = a.send(interest('/x'));
  expect(table('pit').size).toBe(0);
  await client.removeEntries('gate', ['/x']);
  b.send(sent);
  expect(p.got()).toEqual(['interest /x']);
  p.send(data('/x'));
  expect([a.got(), b.got()]).toEqual([[], ['data /x']]);
});

test('a rate limit after cs-lookup spares what the cache answers', async () => {
  const ndn = stages({ interest: INTEREST.toSpliced(3, 0, { rate: { bytesPerSecond: 1, burst: 20 } }) });
  const { a, p, fetch, cached } = await rig({ objects: { ndn } });
  fetch(data('/x'));
  a.send(interest('/y'));
  expect([p.got(), cached('/x')?.name.toString()]).toEqual([[], '/x']);
});

test('a mirror and a counter fit between any two stages', async () => {
  const spaced = (list) => list.flatMap((stage) => [{ mirror: 'q' }, { count: 'seen' }, stage]);
  const ndn = stages({ interest: spaced(INTEREST), data: spaced(DATA) });
  const { q, fetch } = await rig({ objects: { ndn, seen: 'counter' } });
  fetch(data('/x'));
  expect(q.got()).toEqual([...Array(4).fill('interest /x'), ...Array(4).fill('data /x')]);
});

test('a plain transmit can stand in for the FIB', async () => {
  const ndn = stages({ interest: [...INTEREST.slice(0, 3), { transmit: 'p' }] });
  const { fetch, cached } = await rig({ objects: { ndn }, routes: {} });
  fetch(data('/x'));
  expect(cached('/x')).toBeDefined();
});

test('two tenants have their own PITs and FIBs over one content store', async () => {
  const own = (list) => JSON.parse(JSON.stringify(list).replace(/"(pit|fib)"/g, '"$12"'));
  const second = { input: [{ lookup: 'ndn2' }] };
  const ndn2 = stages({ interest: own(INTEREST), data: own(DATA), nack: own(NACK) });
  const objects = { ndn2, pit2: 'pit', fib2: { fib: { structure: 'tree' }, entries: { '/': 'q' } } };
  const { a, b, p, q } = await rig({ faces: { b: second, q: second }, objects });
  b.send(a.send(interest('/x')));
  expect([p.got(), q.got()]).toEqual([['interest /x'], ['interest /x']]);
  q.send(data('/x'));
  expect([a.got(), b.got()]).toEqual([[], ['data /x']]);
  a.send(interest('/x'));
  expect([a.got(), p.got()]).toEqual([['data /x'], []]);
});

test('what the output actions of one face write, neither the next face nor the cache sees', async () => {
  const output = [{ set: { 'ndn.hop-limit': 1 } }];
  const { a, p, q } = await rig({ faces: { p: { output } }, routes: { '/': [{ strategy: 'multicast' }, 'p', 'q'] } });
  a.send(interest('/x', { hopLimit: 9 }));
  expect([p, q].map((peer) => peer.take()[0].packet.hopLimit)).toEqual([1, 8]);
});

test('a packet that output actions feed back into the same PIT is a counted drop', async () => {
  const { fetch, drops, table } = await rig({ faces: { a: { output: [{ mirror: { port: 'q', as: 'input' } }] } } });
  fetch(data('/x'));
  expect([await drops('q'), table('pit').size]).toEqual([{ 'pit-reentered': 1 }, 0]);
});

test('stages out of order give counted drops', async () => {
  const { a, p, drops } = await rig({ objects: { ndn: stages({ interest: INTEREST.toReversed(), data: INTEREST }) } });
  a.send(interest('/x'));
  p.send(data('/x'));
  expect([await drops('a'), await drops('p')]).toEqual([{ 'no-pit-insert': 1 }, { 'wrong-packet-type': 1 }]);
});

test('no order of stages and packets crashes, or leaves anything behind', async () => {
  const mirrors = [{ mirror: { port: 'q', as: 'input' } }, { mirror: { do: [{ 'fib-forward': 'fib' }] } }];
  const stage = fc.constantFrom(...INTEREST, ...DATA, ...NACK, mirrors[1], { transmit: 'p' });
  const order = (usual) => fc.oneof(fc.constant(usual), fc.shuffledSubarray(usual), fc.array(stage, { maxLength: 5 }));
  const packet = fc.record({
    from: fc.constantFrom('a', 'b', 'p', 'q'),
    kind: fc.constantFrom('interest', 'interest', 'data', 'nack'),
    name: fc.constantFrom('/a', '/a/b', '/c'),
    options: fc.record(
      {
        nonce: fc.nat(3),
        canBePrefix: fc.boolean(),
        lifetimeMs: fc.nat(40),
        forwardingHint: fc.constantFrom(['/a'], ['/here']),
      },
      { requiredKeys: [] },
    ),
    waitMs: fc.nat(15),
  });
  const graph = fc.record({ interest: order(INTEREST), data: order(DATA), nack: order(NACK) });
  const strategy = fc.constantFrom('best-route', 'multicast', 'random', 'asf');
  const property = fc.asyncProperty(
    graph,
    strategy,
    fc.array(packet, { minLength: 60, maxLength: 90 }),
    async (lists, chosen, packets) => {
      const region = { region: {}, entries: ['/here'] };
      const node = await rig({
        objects: { ndn: stages(lists), region },
        faces: { b: { output: [mirrors[0]] } },
        routes: { '/': { strategy: chosen }, '/a': ['p', 'q', 'b'] },
      });
      for (const { from, kind, name, options, waitMs } of packets) {
        if (kind === 'nack') node[from].nack(interest(name, options), 150);
        else node[from].send(kind === 'data' ? data(name) : interest(name, { nonce: undefined, ...options }));
        node.clock.advance(waitMs);
      }
      node.clock.advance(11_000);
      const { store } = node.table('pit');
      expect([store.size, store.ins.rows.size, store.outs.rows.size, store.prefixes, store.wantingNewHops]).toEqual([
        0, 0, 0, 0, 0,
      ]);
      expect([node.table('pit').bytes, node.clock.pending]).toEqual([0, 0]);
      for (const id of ['a', 'b', 'p', 'q']) expect(await node.drops(id)).not.toHaveProperty('internal-error');
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('a content store that is deleted in use frees its ID, and serves until the last reference goes', async () => {
  const { client, context, fetch, cached, table } = await rig();
  const old = table('cs');
  fetch(data('/x'));
  await client.delete('cs');
  await client.create({ cs: 'cs' });
  expect([cached('/x') !== undefined, table('cs').size, old.references]).toEqual([true, 0, 2]);
  await client.addEntries('ndn', { data: DATA });
  expect([cached('/x') !== undefined, context.objects.findByNid(old.nid) === old]).toEqual([true, true]);
  await client.addEntries('ndn', { interest: INTEREST });
  expect([cached('/x'), context.objects.findByNid(old.nid), old.size]).toEqual([undefined, undefined, 0]);
});

describe('a dry trace', () => {
  async function trace({ client, list, counters, clock, a, b, p, q }, port, packet) {
    const state = async () => [
      clock.pending,
      ...(await Promise.all(['pit', 'cs', 'dnl', 'fib'].flatMap((id) => [list(id), counters(id)]))),
    ];
    const before = await state();
    const { text } = await client.trace(port, packet.bytes ?? packet);
    expect(await state()).toEqual(before);
    expect([a, b, p, q].flatMap((peer) => peer.got())).toEqual([]);
    return text;
  }

  test('shows each stage, and changes nothing', async () => {
    const node = await rig({ routes: { '/x': ['p', { face: 'q', cost: 3 }] } });
    expect(await trace(node, 'a', interest('/x/1'))).toMatch(
      /cache miss.*new entry.*prefix \/x; next hops p \(cost 0\), q \(cost 3\).*best-route/s,
    );
    expect(await trace(node, 'a', interest('/y'))).toMatch(/no prefix matches.*no-route/s);
    const sent = node.a.send(interest('/x/1'));
    node.p.take();
    expect(await trace(node, 'b', interest('/x/1'))).toContain('aggregated');
    expect(await trace(node, 'b', sent)).toContain('duplicate-nonce');
    expect(await trace(node, 'p', data('/x/1'))).toMatch(/matches 1 pending entry.*cached/s);
    node.p.send(data('/x/1'));
    expect(node.a.got()).toEqual(['data /x/1']);
    expect(await trace(node, 'b', interest('/x/1'))).toContain('cache hit');
  });
});
