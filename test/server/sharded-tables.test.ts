import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { scratchFolder } from '../support/command';
import { until } from '../support/ndn-peer';
import { all, FLOWS, FRAMES, frameFrom, shardedServer, shardsOf, through } from '../support/shards';

const folder = scratchFolder();
const TTL = 22;
const mark = (ttl) => [{ set: { 'ip.ttl': ttl } }];
let server;

beforeAll(async () => {
  server = await shardedServer(folder);
}, 60_000);
afterAll(() => server.stop());

/** The marks that the frames get, which must have run in both shards. */
async function marksBy(send, out = 'b') {
  const frames = await send('a', FRAMES, out);
  expect(shardsOf(frames)).toEqual([0, 1]);
  return [...new Set(frames.map((frame) => frame[TTL]))];
}

test('every shard follows a table through changes, a refusal, a dry run and a clearing', async () => {
  const routes = { prefix: 'ip.dst', entries: { '10.0.0.0/8': mark(1) }, default: mark(9) };
  const { client, send } = await server.lab('follow', { ...through({ lookup: 'routes' }, 'stamp'), routes });
  const many = Object.fromEntries(Array.from({ length: 20_000 }, (_, i) => [`11.${i >> 8}.${i & 255}.0/24`, mark(5)]));
  expect(await marksBy(send)).toEqual([1]);
  await client.addEntries('routes', { ...many, '10.0.0.0/16': mark(2) });
  expect(await marksBy(send)).toEqual([2]);
  await expect(
    client.addEntries('routes', { '10.0.0.0/17': mark(3), '12.0.0.0/8': [{ lookup: 'none' }] }),
  ).rejects.toThrow();
  await client.apply(
    { version: 1, objects: { routes: { ...routes, entries: { '10.0.0.0/18': mark(4) } } } },
    { dryRun: true },
  );
  expect(await marksBy(send)).toEqual([2]);
  await client.addEntries('routes', { '10.0.0.0/16': mark(6) });
  expect(await marksBy(send)).toEqual([6]);
  await client.removeEntries('routes', ['10.0.0.0/16']);
  expect(await marksBy(send)).toEqual([1]);
  await client.transact((tx) => tx.replaceEntries('routes', many));
  expect(await marksBy(send)).toEqual([9]);
});

test('an entry keeps the object that it named, also one that was deleted in its transaction, and in new shards', async () => {
  const { client, send } = await server.lab('held', {
    ...through({ lookup: 'ports' }, 'stamp'),
    ports: { exact: 'l4.dst' },
    inner: { exact: 'l4.dst', entries: { 53: mark(1) } },
  });
  await client.transact((tx) =>
    tx
      .addEntries('ports', { 53: [{ lookup: 'inner' }] })
      .delete('inner')
      .create({ inner: { exact: 'l4.dst', entries: { 53: mark(2) } } }),
  );
  expect(await marksBy(send)).toEqual([1]);
  await client.addEntries('ports', { 54: [{ lookup: 'inner' }] });
  for (const Shards of ['1', '2']) await client.transact((tx) => tx.setAttribute('Shards', Shards));
  expect(await marksBy(send)).toEqual([1]);
  // The old one goes, and its NID is given out again.
  await client.addEntries('ports', { 53: [{ lookup: 'inner' }] });
  await client.create({ later: 'cpu' });
  expect(await marksBy(send)).toEqual([2]);
  expect(server.log()).not.toContain('one shard');
});

test('a rule that is better than all others wins in every shard, though its masks are searched last', async () => {
  const rule = (priority, match) => ({ priority, match, do: mark(priority) });
  const entries = [rule(5, { 'l4.dst': 53 }), rule(7, { 'ip.ttl': 1 }), rule(9, { 'ip.proto': 'tcp' })];
  const { client, send } = await server.lab('best', {
    ...through({ lookup: 'acl' }, 'stamp'),
    acl: { flow: {}, entries },
  });
  expect(await marksBy(send)).toEqual([5]);
  await client.addEntries('acl', [rule(1, { 'ip.proto': 'udp' })]);
  expect(await marksBy(send)).toEqual([1]);
});

test('an entry does not inherit the hits that another shard had for the one in its place', async () => {
  const counted = { exact: 'l4.dst', countHits: true, entries: { 53: [] } };
  const { client, send } = await server.lab('hits', { ...through({ lookup: 'counted' }), counted });
  await send('a', FRAMES, 'b');
  await client.transact((tx) => tx.removeEntries('counted', [53]).addEntries('counted', { 54: [] }));
  await send(
    'a',
    FLOWS.slice(0, 10).map((port) => frameFrom(port, 54)),
    'b',
  );
  await client.transact((tx) => tx.setAttribute('Shards', '1').addEntries('counted', { 55: [] }));
  expect((await all(client.entries('counted'))).map(({ hits }) => Number(hits ?? 0))).toEqual([10, 0]);
});

test("every shard's hits are counted, though an entry has outlived a field of its header", async () => {
  const shim = (name) => ({ header: { after: { eth: 0x88b6 }, fields: { [name]: 8 }, next: 'ip4' } });
  const entries = [{ 'shim.hops': 1 }, { 'ip.proto': 'udp' }].map((match, bank) => ({ bank, match, do: [] }));
  const acl = { flow: {}, countHits: true, entries };
  const { client, send } = await server.lab('outlived', { ...through({ lookup: 'acl' }), acl, shim: shim('hops') });
  await send(
    'a',
    FRAMES.map((frame) => Buffer.concat([frame.subarray(0, 12), Buffer.of(0x88, 0xb6, 1), frame.subarray(14)])),
    'b',
  );
  await client.transact((tx) => tx.delete('shim').create({ shim: shim('other') }));
  expect((await all(client.entries('acl'))).map(({ hits }) => Number(hits))).toEqual([24, 24]);
});

test('a shard that never leaves its batch holds up a change only until it is given up', async () => {
  const ports = { exact: 'l4.dst', entries: { 666: ['hold-others'] } };
  const { client, send } = await server.lab('stuck', { ...through({ lookup: 'ports' }, 'stamp'), ports });
  const stuck = Promise.all(FLOWS.map((port) => client.inject('a', frameFrom(port, 666))));
  await until(() => existsSync(join(folder, 'held')));
  await client.addEntries('ports', { 53: mark(7) });
  expect(server.log()).toContain('a shard was busy with one batch');
  // Long enough for a second try at starting them, which must not wait for that thread.
  await sleep(1500);
  await client.addEntries('ports', { 54: mark(8) });
  writeFileSync(join(folder, 'released'), '');
  await stuck;
  await until(() => server.log().includes('shards are running again'));
  expect(await marksBy(send)).toEqual([7]);
}, 60_000);
