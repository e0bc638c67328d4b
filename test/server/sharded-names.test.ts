import { once } from 'node:events';
import { createServer } from 'node:net';
import { Data } from '../../src/ndn/packet/data';
import { Interest } from '../../src/ndn/packet/interest';
import { Name } from '../../src/tlv/name';
import { CsInfo } from '../../src/tlv/nfd-datasets';
import { scratchFolder } from '../support/command';
import { connectStream, data, interest, lp, streamPeer, until } from '../support/ndn-peer';
import { all, shardedServer } from '../support/shards';

const folder = scratchFolder();
let server;
let root;

beforeAll(async () => {
  server = await shardedServer(folder, ['--shards', '3']);
  ({ root } = server);
}, 60_000);
afterAll(() => server.stop());

const peer = () => connectStream(`unix://${server.socket}`);
const namesUnder = (prefix, count = 24) => Array.from({ length: count }, (_, i) => `${prefix}/${i}/x`);
const parentOf = (name) => name.slice(0, -2);
const nameIn = ({ fragment }) => String((fragment[0] === 6 ? Data : Interest).decode(fragment).name);
const pending = async () => Number((await root.counters('pit'))[0].gauges.entries);
const setShards = (Shards) => root.transact((tx) => tx.setAttribute('Shards', Shards));

async function ends(prefix) {
  const [consumer, producer] = await Promise.all([peer(), peer()]);
  await producer.ok('rib/register', { name: Name.from(prefix) });
  return { consumer, producer };
}

async function take(from, count) {
  await until(() => from.frames.length >= count);
  return from.frames.splice(0);
}

const namesAt = async (from, count) => (await take(from, count)).map(nameIn).sort();

/** What a producer may do with the token of an Interest. `other` is that of the next one. */
const TOKENS = [
  ['its own', (own) => own],
  ['no', () => undefined],
  ["another's", (_, other) => other],
];

test.each(TOKENS)('Data with %s PIT token meets its Interests, once for each face', async (label, tokenOf) => {
  const prefix = `/tokens${label.length}`;
  const { consumer, producer } = await ends(prefix);
  // The hash of names has a secret seed, so it takes this many for each shard to be sure of some.
  const names = namesUnder(prefix, 72);
  // The first third is awaited only by prefix, the next in both ways, and the rest only by name.
  consumer.send(...names.slice(0, 48).map((name) => interest(parentOf(name), { canBePrefix: true })));
  consumer.send(...names.slice(24).map((name) => interest(name)));
  const asked = await take(producer, 96);
  expect(new Set(asked.map(({ pitToken }) => pitToken[0] >> 4))).toEqual(new Set([0, 1, 2]));
  expect([await pending(), (await all(root.entries('pit'))).length]).toEqual([96, 96]);
  const tokens = names.map((name) => asked.find((frame) => [name, parentOf(name)].includes(nameIn(frame))).pitToken);
  producer.send(
    ...names.map((name, i) => lp({ pitToken: tokenOf(tokens[i], tokens.at(i - 1)), fragment: data(name) })),
  );
  await until(async () => (await pending()) === 0);
  await consumer.settle();
  expect(await namesAt(consumer, 72)).toEqual(names.toSorted());
});

test('the cache is one: what answered a prefix is found by its name, by its full name, by a prefix, and by erase', async () => {
  const { consumer, producer } = await ends('/cache');
  const names = namesUnder('/cache');
  consumer.send(...names.map((name) => interest(parentOf(name), { canBePrefix: true })));
  await take(producer, 24);
  producer.send(...names.map((name) => data(name)));
  await take(consumer, 24);
  const cached = async () => (await all(root.entries('cs'))).filter(({ name }) => name.startsWith('/cache/'));
  await until(async () => (await cached()).length === 24);
  for (const ask of [
    (name) => interest(name),
    (name) => interest(Data.decode(data(name)).fullName),
    (name) => interest(parentOf(name), { canBePrefix: true }),
  ]) {
    consumer.send(...names.map(ask));
    expect(await namesAt(consumer, 24)).toEqual(names.toSorted());
  }
  for (const name of names) {
    const trace = await root.trace('unix', interest(parentOf(name), { canBePrefix: true }));
    expect(JSON.stringify(trace.steps.map(({ text }) => text))).toContain('cache hit');
  }
  expect(producer.frames).toEqual([]);
  const [{ entries }] = await consumer.dataset('cs/info', CsInfo);
  expect(entries).toBe((await all(root.entries('cs'))).length);
  expect((await consumer.ok('cs/erase', { name: Name.from('/cache') })).count).toBe(24);
  expect(await cached()).toEqual([]);
});

test('a Nack finds its Interest, for a name or for a prefix', async () => {
  const { consumer, producer } = await ends('/nack');
  const names = namesUnder('/nack');
  consumer.send(...names.map((name, i) => interest(name, { canBePrefix: i % 2 === 0 })));
  producer.send(...(await take(producer, 24)).map(({ fragment }) => lp({ nack: { reason: 150 }, fragment })));
  const nacks = await take(consumer, 24);
  expect(
    nacks
      .filter(({ nack }) => nack)
      .map(nameIn)
      .sort(),
  ).toEqual(names.toSorted());
});

test('the Data of a producer that hangs up at once is delivered', async () => {
  for (let round = 0; round < 10; round++) {
    const { consumer, producer } = await ends(`/brief${round}`);
    const names = namesUnder(`/brief${round}`, 100);
    consumer.send(Buffer.concat(names.map((name) => interest(name))));
    await take(producer, 100);
    producer.socket.end(Buffer.concat(names.map((name) => data(name))));
    expect(await namesAt(consumer, 100)).toEqual(names.toSorted());
  }
});

test('the Interests that are pending in each shard go to a next hop that their prefix gains', async () => {
  const { consumer, producer } = await ends('/gain');
  await consumer.ok('strategy-choice/set', {
    name: Name.from('/gain'),
    strategy: { name: Name.from('/localhost/nfd/strategy/multicast') },
  });
  const names = namesUnder('/gain');
  consumer.send(...names.map((name) => interest(name, { lifetimeMs: 60_000 })));
  await take(producer, 24);
  const late = (await ends('/gain')).producer;
  expect(await namesAt(late, 24)).toEqual(names.toSorted());
  late.send(...names.map((name) => data(name)));
  await take(consumer, 24);
});

test('a long run of Data reaches its face whole, each with its token', async () => {
  const { consumer, producer } = await ends('/run');
  const names = namesUnder('/run', 600);
  const tokenOf = (i) => Uint8Array.of(i >> 8, i);
  consumer.send(Buffer.concat(names.map((name, i) => lp({ pitToken: tokenOf(i), fragment: interest(name) }))));
  await take(producer, 600);
  const packets = names.map((name, i) => data(name, (i * 13) % 8000));
  producer.send(Buffer.concat(packets));
  const got = (await take(consumer, 600)).sort((a, b) => Buffer.compare(a.pitToken, b.pitToken));
  expect(got.filter(({ fragment }, i) => Buffer.compare(fragment, packets[i]) !== 0)).toEqual([]);
});

test('of several cached answers, an Interest for a prefix gets the first in canonical order', async () => {
  const { consumer, producer } = await ends('/order');
  const groups = namesUnder('/order').map((name) => ['a', 'b', 'c', 'aa'].map((last) => `${name}/${last}`));
  consumer.send(...groups.flat().map((name) => interest(name)));
  await take(producer, 96);
  producer.send(...groups.flatMap((names) => names.toReversed()).map((name) => data(name)));
  await take(consumer, 96);
  consumer.send(...namesUnder('/order').map((name) => interest(name, { canBePrefix: true })));
  expect(await namesAt(consumer, 24)).toEqual(groups.map(([first]) => first).sort());
});

test('the Data of a peer that the forwarder dialled, and that hangs up at once, is delivered', async () => {
  const names = namesUnder('/dialled', 500);
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const [consumer, accepted] = [await peer(), once(listener, 'connection')];
  const { faceId } = await consumer.ok('faces/create', { uri: `tcp4://127.0.0.1:${listener.address().port}` });
  const producer = streamPeer((await accepted)[0]);
  listener.close();
  await consumer.ok('rib/register', { name: Name.from('/dialled'), faceId });
  consumer.send(Buffer.concat(names.map((name) => interest(name))));
  await take(producer, 500);
  producer.socket.end(Buffer.concat(names.map((name) => data(name))));
  expect(await namesAt(consumer, 500)).toEqual(names.toSorted());
});

test('while a cache is too small to divide, the first shard has all the PIT, and what was pending is still found', async () => {
  const { consumer, producer } = await ends('/pinned');
  const [early, late] = [namesUnder('/pinned/early'), namesUnder('/pinned/late', 900)];
  await root.apply({ version: 1, objects: { pit: { pit: { deadNonces: 'dnl', capacity: 1000 } } } });
  consumer.send(...early.map((name) => interest(name)));
  await take(producer, 24);
  await consumer.ok('cs/config', { capacity: 100 });
  consumer.send(Buffer.concat(late.map((name) => interest(name))));
  await take(producer, 900);
  producer.send(Buffer.concat([...early, ...late].map((name) => data(name))));
  expect(await namesAt(consumer, 924)).toEqual([...early, ...late].sort());
  await consumer.ok('cs/config', { capacity: 65_536 });
});

test('shards that end hand their pending Interests back, with the hops that they have left', async () => {
  const { consumer, producer } = await ends('/back');
  const names = namesUnder('/back');
  consumer.send(...names.map((name) => interest(name, { lifetimeMs: 60_000, hopLimit: 5 })));
  await until(() => producer.frames.length === 24);
  await setShards('2');
  expect(new Set(producer.frames.map(({ fragment }) => Interest.decode(fragment).hopLimit))).toEqual(new Set([4]));
  producer.send(...names.map((name) => data(name)));
  expect(await namesAt(consumer, 24)).toEqual(names.toSorted());
  await setShards('3');
});

test('a PIT that is too small to divide takes just as many Interests as it says', async () => {
  await root.apply({ version: 1, objects: { pit: { pit: { deadNonces: 'dnl', capacity: 10 } } } });
  const { consumer, producer } = await ends('/small');
  consumer.send(...namesUnder('/small').map((name) => interest(name)));
  expect([(await take(consumer, 14)).length, (await take(producer, 10)).length]).toEqual([14, 10]);
  await root.apply({ version: 1, objects: { pit: { pit: { deadNonces: 'dnl' } } } });
});

test('Interests that were pending before there were shards get their Data, and entries keep their on-demand face', async () => {
  await setShards('1');
  const { consumer, producer } = await ends('/early');
  const names = namesUnder('/early');
  consumer.send(...names.map((name) => interest(name, { lifetimeMs: 60_000 })));
  await take(producer, 24);
  await root.addEntries('acl', { '/direct': [{ transmit: `unix/${await producer.faceId()}` }, 'output'] });
  await setShards('3');
  producer.send(...names.map((name) => data(name)));
  expect(await namesAt(consumer, 24)).toEqual(names.toSorted());
  consumer.send(...namesUnder('/direct').map((name) => interest(name)));
  expect(await namesAt(producer, 24)).toEqual(namesUnder('/direct').sort());
  expect(server.log()).not.toContain('one shard');
});
