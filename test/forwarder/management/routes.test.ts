import { Data } from '../../../src/ndn/packet/data';
import { makePrefixAnnouncement } from '../../../src/ndn/packet/prefix-announcement';
import { digestSigner } from '../../../src/ndn/packet/signer';
import { Component } from '../../../src/tlv/component';
import { Name } from '../../../src/tlv/name';
import { ControlParameters, ControlResponse } from '../../../src/tlv/nfd-control';
import { FibEntry, RibEntry, StrategyChoice } from '../../../src/tlv/nfd-datasets';
import { ref } from '../../support/dataplane';
import { exchange, MANAGED, ndnNode } from '../../support/ndn-node';
import { data, interest } from '../../support/ndn-peer';

const name = Name.from('/a');
const entry = async (peer, path, model) => (await peer.dataset(path, model)).find((it) => it.name.equals(name));

test('register fills in the defaults, and unregister undoes it, twice over', async () => {
  const node = await ndnNode();
  const app = await node.app();
  const faceId = await app.faceId();
  expect(faceId).toBeGreaterThanOrEqual(256);
  expect(await app.ok('rib/register', { name })).toEqual({ name, faceId, origin: 0, cost: 0, flags: 1 });
  expect((await entry(app, 'rib/list', RibEntry)).routes).toEqual([{ faceId, origin: 0, cost: 0, flags: 1 }]);
  expect((await entry(app, 'fib/list', FibEntry)).nextHops).toEqual([{ faceId, cost: 0 }]);
  for (const _ of [1, 2]) expect(await app.ok('rib/unregister', { name })).toEqual({ name, faceId, origin: 0 });
  expect(await entry(app, 'fib/list', FibEntry)).toBeUndefined();
});

test.each([2 ** 53 - 1, 2 ** 60, 2 ** 64])('a cost of %d is kept', async (cost) => {
  const app = await (await ndnNode()).app();
  expect(await app.ok('rib/register', { name, cost })).toMatchObject({ cost });
  expect((await entry(app, 'fib/list', FibEntry)).nextHops).toMatchObject([{ cost }]);
});

test('the old command format works, and is answered under its whole name', async () => {
  const app = await (await ndnNode()).app();
  const signature = ['0000000000000001', '02', '16031b0100', `1720${'00'.repeat(32)}`].map((hex) =>
    Buffer.from(hex, 'hex'),
  );
  const command = Name.from('/localhost/nfd/rib/register').append(ControlParameters.encode({ name }), ...signature);
  const reply = await app.fetch(command);
  expect(reply.name.equals(command)).toBe(true);
  expect(ControlResponse.parse(reply.content)).toMatchObject({ status: 200, body: { name } });
});

test('a route expires, and registering again restarts its timer', async () => {
  const node = await ndnNode();
  const app = await node.app();
  for (const _ of [1, 2]) {
    expect(await app.ok('rib/register', { name, expirationMs: 1000 })).toMatchObject({ expirationMs: 1000 });
    node.clock.advance(900);
  }
  expect((await entry(app, 'rib/list', RibEntry)).routes[0].expirationMs).toBe(100);
  node.clock.advance(100);
  expect([await entry(app, 'rib/list', RibEntry), await entry(app, 'fib/list', FibEntry)]).toEqual([
    undefined,
    undefined,
  ]);
});

test('an announcement makes a route of origin 129, for no longer than it is valid', async () => {
  const node = await ndnNode();
  const app = await node.app();
  const announce = async (parameters) =>
    ControlResponse.parse(
      (await app.fetch('/localhost/nfd/rib/announce', { parameters, signer: digestSigner })).content,
    );
  const now = node.clock.wallTime();
  const valid = (from, to) =>
    makePrefixAnnouncement(
      { prefix: name, expirationMs: 60_000, validity: { notBefore: now + from, notAfter: now + to } },
      1,
    ).bytes;
  const route = { faceId: await app.faceId(), origin: 129, cost: 2048, flags: 1, expirationMs: 5000 };
  expect(await announce(valid(-1000, 5000))).toEqual({ status: 200, text: 'OK', body: { name, ...route } });
  expect((await entry(app, 'rib/list', RibEntry)).routes).toEqual([route]);
  expect((await announce(valid(-9000, -5000))).body?.expirationMs).toBe(0);
  expect(await entry(app, 'rib/list', RibEntry)).toBeUndefined();
  expect((await announce(data('/a'))).status).toBe(400);
});

test('a long dataset is one snapshot in segments, with FinalBlockId on the last', async () => {
  const node = await ndnNode();
  const app = await node.app();
  await node.linked('up');
  const entries = Array.from({ length: 2500 }, (_, i) => ({
    entryDesc: { entry: { case: 'route', value: { prefix: Name.from(`/r/${i}`).value, face: ref('up') } } },
  }));
  await node.transact({ case: 'tableEntryAdd', value: { tableId: ref('rib'), entries } });
  const segments = await app.segments('rib/list');
  expect(RibEntry.parseAll(segments.map(({ content }) => content))).toHaveLength(2500);
  expect(segments.map(({ name }) => String(name))).toEqual(
    segments.map((_, i) => `/localhost/nfd/rib/list/v=${node.clock.wallTime()}/seg=${i}`),
  );
  expect(segments.slice(0, -1).map(({ content }) => content.length)).toEqual(Array(segments.length - 1).fill(8000));
  expect(segments.at(-1)).toMatchObject({ finalBlockId: Component.segment(segments.length - 1), freshnessMs: 1000 });

  await node.remove('up');
  expect((await app.fetch(segments[1].name)).bytes).toEqual(segments[1].bytes);
  expect(await app.dataset('rib/list', RibEntry)).toEqual([]);
  expect((await node.counters('cs')).entries).toBe(0);
  node.clock.advance(10_000);
  app.send(interest(segments[1].name));
  await app.faceId();
  expect((await node.counters('nfd')).drops).toEqual({ 'no-such-segment': 1 });
});

test('next hops bypass the RIB, and one to face 255 is a black hole', async () => {
  const node = await ndnNode();
  const [consumer, producer] = [await node.app(), await node.app()];
  const { faceId } = await producer.ok('fib/add-nexthop', { name, cost: 9 });
  await exchange(consumer, producer, interest('/a/1'), data('/a/1'));
  expect(await entry(consumer, 'rib/list', RibEntry)).toBeUndefined();
  await consumer.ok('fib/add-nexthop', { name, faceId: 255 });
  consumer.send(interest('/a/2'));
  for (const _ of [1, 2]) expect(await consumer.ok('fib/remove-nexthop', { name, faceId })).toEqual({ name, faceId });
  expect((await node.counters('nfd/null')).drops).toEqual({ 'null-face': 1 });
});

test('a strategy is set under its full name, listed, and unset', async () => {
  const app = await (await ndnNode()).app();
  const strategy = { name: Name.from('/localhost/nfd/strategy/multicast/v=5') };
  const wanted = { name, strategy: { name: strategy.name.prefix(-1) } };
  expect(await app.ok('strategy-choice/set', wanted)).toEqual({ name, strategy });
  expect(await entry(app, 'strategy-choice/list', StrategyChoice)).toEqual({ name, strategy });
  for (const _ of [1, 2]) expect(await app.ok('strategy-choice/unset', { name })).toEqual({ name });
  expect((await app.dataset('strategy-choice/list', StrategyChoice)).map((it) => `${it.name}`)).toEqual(['/']);
});

test('commands sent together take effect in order', async () => {
  const node = await ndnNode();
  const app = await node.app();
  await node.linked('up');
  const faceId = Number(node.context.objects.get('up').details().face_id);
  const command = (verb) =>
    interest(Name.from(`/localhost/nfd/rib/${verb}`).append(ControlParameters.encode({ name, faceId })));
  app.send(Buffer.concat([command('register'), command('unregister')]));
  for (const _ of [1, 2])
    expect(ControlResponse.parse(Data.decode((await app.next()).fragment!).content).status).toBe(200);
  expect(await entry(app, 'rib/list', RibEntry)).toBeUndefined();
});

test('the port moves its own next hops when it is given another FIB, and takes them when it goes', async () => {
  const node = await ndnNode();
  const desc = {
    tableId: ref('other'),
    tableType: node.context.objects.get('fib').desc.tableType,
    table: { case: 'fib', value: {} },
  };
  await node.transact({ case: 'tableCreate', value: { desc } });
  const prefixes = (id) => [...node.context.objects.get(id).listNextHops()].map(({ prefix }) => `${prefix}`).sort();
  await node.configure('nfd', 'management', { ...MANAGED, fib: ref('other') });
  expect([prefixes('fib'), prefixes('other')]).toEqual([[], ['/localhop/nfd', '/localhost/nfd']]);
  await node.remove('nfd');
  expect(prefixes('other')).toEqual([]);
});

const deep = Name.from('/x'.repeat(33));
const strategy = (rest) => ({ name: Name.from(`/localhost/nfd/strategy/${rest}`) });

test.each([
  [400, 'rib/register', {}],
  [400, 'rib/register', { name, capacity: 1 }],
  [400, 'rib/register', { name, origin: 65_536 }],
  [200, 'rib/register', { name, faceId: 99_999 }],
  [200, 'rib/register', { name, cost: 2 ** 60, expirationMs: 2 ** 60 }],
  [414, 'rib/register', { name: deep }],
  [200, 'rib/unregister', { name: deep }],
  [414, 'fib/add-nexthop', { name: deep }],
  [410, 'fib/add-nexthop', { name, faceId: 2 ** 40 }],
  [404, 'strategy-choice/set', { name, strategy: strategy('nothing') }],
  [409, 'strategy-choice/set', { name, strategy: strategy('best-route/v=5/retx-suppression-max~x') }],
  [400, 'strategy-choice/unset', { name: Name.ROOT }],
  [400, 'cs/erase', { name, count: 0 }],
  [400, 'cs/config', { flags: 1 }],
  [501, 'rib/constructor', { name }],
  [501, 'nothing/list', { name }],
])('status %i for %s (%#)', async (status, path, parameters) => {
  const app = await (await ndnNode()).app();
  expect(await app.command(path, parameters)).toMatchObject({ status });
});
