import { connect } from '../../src/client';
import { stockGraph } from '../../src/index';
import { Data, Engine } from '../../src/ndn';
import { mirror, update } from '../actions/support';
import { fieldId } from '../packet/support';
import { ref, testContext, testDataplane } from '../support/dataplane';
import { clientWith, collect, count, graph, ROUTER, refusal, stateOf } from './support';

const summary = (changes) => changes.map(({ verb, id, details }) => [verb, id, ...details].join(' '));
const withRoutes = (entries, rest = {}) => graph({ ...ROUTER, routes: { prefix: 'ip.dst', entries, ...rest } });

test('only the difference is applied, and what is unchanged keeps its counters', async () => {
  const toB = [{ transmit: 'b' }];
  const client = await clientWith(
    withRoutes({ '10.0.0.0/8': toB, '11.0.0.0/8': toB, '12.0.0.0/8': toB }, { countHits: true }).objects,
  );
  await client.inject('a', 'ip.dst=10.0.0.1');
  const next = withRoutes({ '10.0.0.0/8': toB, '11.0.0.0/8': ['drop'], '13.0.0.0/8': toB }, { countHits: true });
  const before = await stateOf(client);
  const plan = ['update routes 1 entry added 1 entry changed'];
  expect(summary(await client.apply(next, { dryRun: true }))).toEqual(plan);
  expect(await stateOf(client)).toEqual(before);
  expect(summary(await client.apply(next))).toEqual(plan);
  expect(await client.apply(next)).toEqual([]);
  expect(summary(await client.apply(next, { prune: true }))).toEqual(['update routes 1 entry removed']);
  expect(await count(client, 'b', 'tx_packets')).toBe(1);
  expect(await collect(client.entries('routes'))).toContainEqual(expect.objectContaining({ hits: 1n }));
});

test('an object that the graph lacks goes only with prune', async () => {
  const client = await clientWith({ ...ROUTER, extra: 'counter' });
  expect(summary(await client.apply(graph(ROUTER)))).toEqual(['keep extra']);
  expect(summary(await client.apply(graph(ROUTER), { prune: true }))).toEqual(['delete extra']);
  expect((await client.objects()).map(({ id }) => id)).toEqual(['a', 'b', 'routes']);
});

test('with prune, a graph must have all that it names', async () => {
  const client = await clientWith(ROUTER);
  const { b: _, ...rest } = ROUTER;
  await expect(client.apply(graph(rest), { prune: true })).rejects.toEqual(refusal('NOT_FOUND', 'no object "b"'));
});

test('all that named a replaced object names the new one, in the graph or not', async () => {
  const client = await clientWith({
    ...ROUTER,
    group: { aggregate: { members: ['b'], hash: 'flood' } },
    c: { fake: {}, input: [{ transmit: 'b' }] },
    acl: {
      flow: {},
      entries: [{ priority: 1, in: { 'ip.src': 's' }, do: [{ transmit: 'b' }] }],
      default: [{ transmit: 'b' }],
    },
    s: 'set',
  });
  await client.apply(graph({ b: 'cpu' }));
  const objects = await client.objects();
  expect(objects.filter(({ removed }) => removed)).toEqual([]);
  expect(
    objects
      .find(({ id }) => id === 'b')
      .holders.map(({ id }) => id)
      .sort(),
  ).toEqual(['acl', 'c', 'group', 'routes']);
});

test('an entry that names a replaced port by its NID follows it', async () => {
  const objects = (a) => ({
    a: { ...a, input: [{ lookup: 'by-port' }] },
    b: 'fake',
    'by-port': { exact: 'in.port', entries: { a: [{ transmit: 'b' }] } },
  });
  const client = await clientWith(objects({ fake: {} }));
  await client.apply(graph(objects({ cpu: {} })));
  await client.inject('a', 'ip.dst=10.0.0.1');
  expect(await count(client, 'b', 'tx_packets')).toBe(1);
  // The old NID is free again, and its next owner must not inherit the entry.
  expect(await count(client, 'by-port', 'entries')).toBe(1);
});

test('the order of flow entries of one priority, and of action entries, follows the graph', async () => {
  const rule = (port, match) => ({ priority: 1, match, do: [{ transmit: port }] });
  const rules = [rule('a', { 'ip.proto': 'udp' }), rule('b', { 'l4.dst': 53 })];
  const steps = ['x', 'y', 'z'].map((id, ttl) => ({ id, do: [{ set: { 'ip.ttl': ttl } }] }));
  const objects = (flow, action) => ({
    a: { fake: {}, input: [{ lookup: 'flow' }] },
    b: 'fake',
    flow: { flow: {}, entries: flow },
    action: { action: {}, entries: action },
  });
  const client = await clientWith(objects(rules, steps));
  const wanted = objects(rules.toReversed(), [{ id: 'x', do: ['drop'] }, steps[2], steps[1]]);
  await client.apply(graph(wanted));
  expect((await client.export()).text).toBe((await (await clientWith(wanted)).export()).text);
  expect(await client.apply(graph(wanted))).toEqual([]);
  await client.inject('a', 'udp dst=53');
  expect(await count(client, 'a', 'tx_packets')).toBe(1);
});

test('a failed or dry apply does not leave the context that it would have made', async () => {
  const client = connect(testDataplane());
  await client.apply(graph(ROUTER), { dryRun: true });
  await expect(client.apply(graph({ a: ROUTER.a }))).rejects.toThrow('there is no table');
  expect(await client.contexts()).toEqual([]);
});

test('the cache, pending Interests and connections outlive an apply', async () => {
  const dataplane = testDataplane();
  const client = connect(dataplane);
  const stock = stockGraph({ listen: false });
  await client.apply(stock);
  const [producer, consumer] = await Promise.all(
    [1, 2].map(() => Engine.connect({ transport: dataplane.ndnTransport() })),
  );
  let hold = async () => {};
  let asked = 0;
  await producer.serve('/p', async (interest) => {
    asked++;
    await hold();
    return Data.make(interest.name, 'x');
  });
  await consumer.fetch('/p/cached');
  hold = async () => {
    const changes = await client.apply(stock.replace('65536', '1000'), { prune: true });
    expect(summary(changes)).toEqual(['update cs settings']);
  };
  await consumer.fetch('/p/pending');
  await consumer.fetch('/p/cached');
  expect(asked).toBe(2);
  producer.close();
  consumer.close();
});

test('replacing the FIB rebuilds what depends on it', async () => {
  const dataplane = testDataplane();
  const client = connect(dataplane);
  const stock = stockGraph({ listen: false });
  await client.apply(stock);
  const [producer, consumer] = await Promise.all(
    [1, 2].map(() => Engine.connect({ transport: dataplane.ndnTransport() })),
  );
  await producer.serve('/p', (interest) => Data.make(interest.name, 'x'));
  const changes = await client.apply(stock.replace('region: region }', 'region: region, structure: tree }'));
  expect(changes.map(({ id }) => id)).toContain('fib');
  expect((await client.objects()).filter(({ removed }) => removed)).toEqual([]);
  expect((await consumer.fetch('/p/1')).name.toString()).toBe('/p/1');
  expect((await consumer.management.faces()).length).toBeGreaterThan(2);
  producer.close();
  consumer.close();
});

test('an export has a removed object that is still in use, and says so', async () => {
  const client = await clientWith(ROUTER);
  const before = await client.export();
  await client.delete('b');
  expect(await client.export()).toEqual({
    text: before.text,
    warnings: [expect.stringContaining('removed but still in use')],
  });
});

test('a failed apply does not take a new context from one that came with it', async () => {
  const client = connect(testDataplane());
  const bad = graph({ a: { fake: {}, input: [{ lookup: 'missing' }] } });
  const results = await Promise.allSettled([client.apply(bad), client.apply(graph(ROUTER))]);
  expect(results.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
  expect((await client.objects()).map(({ id }) => id).sort()).toEqual(['a', 'b', 'routes']);
});

test.each([
  ['a key', { exact: 'in.port', entries: { a: ['drop'] } }],
  ['a value that is set', { fake: {}, input: [{ set: { 'out.port': 'a' } }] }],
  ['a member of a set', { set: 'in.port', members: ['a'] }],
])('prune does not delete a port that %s still names', async (_, user) => {
  const client = await clientWith({ a: 'fake', user });
  await expect(client.apply(graph({ user }), { prune: true })).rejects.toEqual(
    refusal('NOT_FOUND', 'object "user": the graph has no object "a"'),
  );
});

test('an export changes nothing in its own context, though a controller filled in members that have no effect', async () => {
  const { dataplane, transact } = await testContext();
  const client = connect(dataplane);
  await client.apply(graph(ROUTER));
  const idle = update('SET', 'IP_HOP', '05', { field: { field: {} }, bitCount: 3 });
  const actions = [idle, mirror('b', { as: 'UNSPECIFIED', actions: [idle] })];
  const fields = [{ fieldId: fieldId('IP_ADDR_DST'), bytes: new Uint8Array(4) }];
  const entryDesc = { entry: { case: 'prefix', value: { fields } } };
  await transact(
    { case: 'tableEntryAdd', value: { tableId: ref('routes'), entryDesc, actions } },
    {
      case: 'portUpdate',
      value: { portId: ref('b'), update: { port: { case: 'kernel', value: { inputs: actions } } } },
    },
  );
  expect(await client.apply((await client.export()).text, { prune: true })).toEqual([]);
});
