import { Dataplane } from '../../src';
import { connect } from '../../src/client';
import { edgesOf } from '../../src/views/edges';
import { takeSnapshot } from '../../src/views/snapshot';

const dataplanes = [];
afterEach(() => Promise.all(dataplanes.splice(0).map((dataplane) => dataplane.close())));

async function lab(graph) {
  const dataplane = new Dataplane();
  dataplanes.push(dataplane);
  const client = connect(dataplane);
  await (typeof graph === 'string' ? client.applyFile(graph) : client.apply({ version: 1, objects: graph }));
  const objects = async () => (await takeSnapshot(dataplane, 'default')).objects;
  return {
    client,
    async lookups(table) {
      const { hits = 0, misses = 0 } = (await objects()).find(({ id }) => id === table).counters;
      return [hits, misses].map(Number);
    },
    async taken() {
      const all = await objects();
      const idOf = (wanted) => all.find(({ nid }) => nid === wanted).id;
      const edges = edgesOf(all).filter(({ packets }) => packets > 0n);
      return Object.fromEntries(edges.map(({ from, to, packets }) => [`${idOf(from)}>${idOf(to)}`, Number(packets)]));
    },
  };
}

const out = [{ transmit: 'b' }];
const rule = (bank) => ({ bank, priority: 1, match: { 'l4.dst': 53 }, do: out });

test.each([
  ['exact', { exact: ['l4.dst'], entries: { 53: out } }],
  ['prefix', { prefix: ['ip.dst'], entries: { '10.0.0.0/8': out } }],
  ['prefix with hits by entry', { prefix: ['ip.dst'], countHits: true, entries: { '10.0.0.0/8': out } }],
  ['flow', { flow: {}, entries: [rule(0)] }],
  ['flow with two banks', { flow: {}, entries: [rule(0), rule(1)] }],
])('a lookup in %s is one hit or one miss, and a trace is neither', async (_, t) => {
  const { client, lookups, taken } = await lab({ a: { fake: {}, input: [{ lookup: 't' }] }, b: 'fake', t });
  const hit = 'ip.dst=10.0.0.1 udp dst=53';
  await client.trace('a', hit);
  expect([await lookups('t'), await taken()]).toEqual([[0, 0], {}]);
  for (const packet of [hit, hit, 'udp']) await client.inject('a', packet);
  await client.trace('a', hit);
  expect(await lookups('t')).toEqual([2, 1]);
  expect((await taken())['a>t']).toBe(3);
});

test('only the arrows of the way through a router count, for a connected route too', async () => {
  const { client, lookups, taken } = await lab('examples/router.yaml');
  await client.inject('a', 'ip.dst=10.0.2.2 udp');
  await client.inject('a', 'ip.dst=8.8.8.8 udp');
  await client.inject('a', 'ip.dst=8.8.8.8 tcp dst=23');
  expect(await taken()).toEqual({
    'a>lan': 3,
    'a>classify': 3,
    'classify>acl': 3,
    'acl>denied': 1,
    'classify>routes': 2,
    'routes>wan': 2,
    'wan>b': 2,
  });
  expect(await lookups('wan')).toEqual([2, 0]);
});

test('a switch counts its floods and what it has learned', async () => {
  const port = { fake: {}, input: [{ 'switch-receive': 's' }, { lookup: 's' }] };
  const { client, lookups, taken } = await lab({
    a: port,
    b: port,
    c: port,
    s: { switch: { ports: { a: 1, b: 1, c: 1 } } },
  });
  await client.inject('a', 'udp');
  await client.inject('b', 'eth.src=02:00:00:00:00:02 eth.dst=02:00:00:00:00:01 udp');
  expect(await lookups('s')).toEqual([1, 1]);
  expect(await taken()).toEqual({ 'a>s': 1, 'b>s': 1, 's>a': 1, 's>b': 1, 's>c': 1 });
});

test('an object that gets the NID of another does not inherit its packets', async () => {
  const graph = (id) =>
    ({ version: 1, objects: { a: { fake: {}, input: [{ transmit: id }] }, [id]: 'fake' } }) as never;
  const { client, taken } = await lab({});
  await client.apply(graph('b'));
  await client.inject('a', 'udp');
  await client.apply({ version: 1, objects: { a: 'fake' } }, { prune: true });
  await client.apply(graph('c'));
  expect(await taken()).toEqual({});
});
