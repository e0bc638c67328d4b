import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromA, IP4, MAC, routerObjects } from '../ip/lab';
import { arp, eth, ip, udp } from '../ip/wire';
import { scratchFolder } from '../support/command';
import { until } from '../support/ndn-peer';
import { all, FLOWS, FRAMES, frameFrom, shardedServer, shardsOf, through } from '../support/shards';

const folder = scratchFolder();
let server;
let lab;

async function start() {
  server = await shardedServer(folder, ['--shards', '2', '--state', 'state']);
  ({ lab } = server);
}

beforeAll(start, 60_000);
afterAll(() => server.stop());

test('both directions of a flow take one shard, and counters, hits, captures and traces show them all', async () => {
  const marks = { exact: 'l4.dst', countHits: true, entries: { 53: ['stamp'] }, default: ['stamp'] };
  const { client, send } = await lab('view', { ...through({ lookup: 'marks' }), marks });
  const streams = [client.capture('b'), client.watchTraces({ port: 'a' })].map((each) => each[Symbol.asyncIterator]());
  const there = await send('a', FRAMES, 'b');
  const back = await send(
    'a',
    FLOWS.map((port) => fromA(ip(IP4.B, IP4.A, udp(8, 53, port)))),
    'b',
  );
  const byPort = (frames, at) => Object.fromEntries(frames.map((frame) => [frame.readUInt16BE(at), frame.at(-1)]));
  expect(shardsOf(there)).toEqual([0, 1]);
  expect(byPort(back, 36)).toEqual(byPort(there, 34));
  expect((await client.counters('a'))[0].counters.rx_packets).toBe(48n);
  expect((await all(client.entries('marks'))).map(({ hits }) => Number(hits))).toEqual([24]);
  for (const stream of streams) {
    for (let i = 0; i < 48; i++) expect((await stream.next()).done).toBe(false);
    await stream.return();
  }
});

test('a rate holds for the context, and each entry has its own', async () => {
  const limited = ['stamp', { rate: { bytesPerSecond: 0, burst: 10 * frameFrom(1).length } }];
  const limits = { exact: 'l4.dst', entries: { 53: limited, 54: limited } };
  const free = through('stamp').a;
  const { client, send } = await lab('rate', { ...through({ lookup: 'limits' }), limits, free });
  // The shards race for what is in a bucket, so each is given just half of it at first.
  const stamped = await send('free', FRAMES, 'b');
  const halves = [0, 1].flatMap((shard) => stamped.filter((frame) => frame.at(-1) === shard).slice(0, 5));
  expect(shardsOf(await send('a', halves, 'b', 10))).toEqual([0, 1]);
  await send('a', FRAMES, 'b', 0);
  await send(
    'a',
    FLOWS.map((port) => fromA(ip(IP4.A, IP4.B, udp(8, port, 54)))),
    'b',
    10,
  );
  await client.apply(
    { version: 1, objects: { limits: { ...limits, entries: { 53: [...limited, 'stamp'] } } } },
    { dryRun: true },
  );
  await send('a', FRAMES, 'b', 0);
  expect((await client.counters('a'))[0].drops).toEqual({ 'rate-limit': 62n });
});

test('an address that one shard learns is known to the other', async () => {
  const port = { cpu: {}, input: ['stamp', { learn: 'macs' }, { lookup: 'macs' }] };
  const { client, send } = await lab('bridge', { a: port, b: port, macs: { bridge: {}, default: ['drop'] } });
  const hosts = ['02:00:00:00:00:10', '02:00:00:00:00:11', '02:00:00:00:00:12'];
  for (const [i, host] of hosts.entries()) await client.inject('b', eth(MAC.A, host, ip(IP4.B, IP4.A, udp(8, i))));
  const frames = hosts.flatMap((host) =>
    FLOWS.slice(0, 8).map((from) => eth(host, MAC.A, ip(IP4.A, IP4.B, udp(8, from)))),
  );
  expect(shardsOf(await send('a', frames, 'b'))).toEqual([0, 1]);
  expect(await all(client.entries('macs'))).toHaveLength(4);
});

test('a gateway finds its neighbour for every shard, and un-translates answers in any, also in new ones', async () => {
  const stages = (link, last) => [
    { 'ip-receive': link },
    { track: 'ct' },
    { lookup: 'routes' },
    'ip-forward',
    last,
    'stamp',
    'ip-send',
  ];
  const { client, send } = await lab('nat', {
    ...routerObjects({ learn: true }),
    a: { cpu: {}, input: stages('lan', 'snat') },
    b: { cpu: {}, input: stages('wan', 'track-commit') },
    ct: 'connections',
  });
  // Hosts that all use one port, so that the shards compete for it.
  const hosts = Array.from({ length: 12 }, (_, i) => `10.0.1.${10 + i}`);
  await client.addEntries(
    'lan',
    hosts.map((host) => ({ ip: host, mac: MAC.A })),
  );
  const questions = await send(
    'a',
    hosts.map((host) => fromA(ip(host, IP4.B, udp(8, 5000, 53)))),
    'b',
    2,
  );
  expect(questions.map((frame) => frame.readUInt16BE(12))).toEqual([0x806, 0x806]);
  const left = await send('b', [arp(2, [MAC.B, IP4.B], [MAC.wan, IP4.wan])], 'b', 0);
  while (left.length < 12) left.push(...(await send('b', [], 'b', 1)).filter((frame) => frame[13] === 0));
  const ports = left.map((frame) => frame.readUInt16BE(34));
  expect([shardsOf(left), new Set(ports).size]).toEqual([[0, 1], 12]);
  const answers = ports.map((port) => eth(MAC.wan, MAC.B, ip(IP4.B, IP4.wan, udp(8, 53, port))));
  for (const Shards of ['2', '1', '2']) {
    await client.apply({ version: 1, attributes: { Shards }, objects: {} });
    const back = await send('b', answers, 'a');
    expect(back.map((frame) => `${frame.subarray(30, 34).join('.')} ${frame.readUInt16BE(36)}`).sort()).toEqual(
      hosts.map((host) => `${host} 5000`),
    );
    expect(shardsOf(back)).toHaveLength(Number(Shards));
  }
  expect(await all(client.entries('ct'))).toHaveLength(12);
});

test('a neighbour is found whichever shard asks, and whichever hears the answer', async () => {
  const { a, b, ...objects } = routerObjects({ learn: true });
  const { send } = await lab('ask', { ...objects, a: { cpu: {}, input: a.input }, b: { cpu: {}, input: b.input } });
  for (let host = 10; host < 18; host++) {
    await send('a', [fromA(ip(IP4.A, IP4.on(host)))], 'b');
    const [frame] = await send('b', [arp(2, [MAC.B, IP4.on(host)], [MAC.wan, IP4.wan])], 'b');
    expect([frame.readUInt16BE(12), frame[33]]).toEqual([0x800, host]);
  }
});

test('a kind that cannot be sharded is refused, unless the context has one shard', async () => {
  await expect(lab('solitary', through('solitary'))).rejects.toThrow('the action "solitary" cannot be sharded');
  await expect(lab('solitary', through(), { Shards: '17' })).rejects.toThrow('give a number from 1 to 16');
  const { client, send } = await lab('solitary', through('solitary', 'stamp'), { Shards: '1' });
  expect(shardsOf(await send('a', FRAMES, 'b'))).toEqual([0]);
  const raise = (objects) => client.apply({ version: 1, attributes: { Shards: '2' }, objects });
  await expect(raise({})).rejects.toThrow('the action "solitary" cannot be sharded');
  await raise(through('stamp'));
  expect(shardsOf(await send('a', FRAMES, 'b'))).toEqual([0, 1]);
});

test('a listener opens only when the threads of its shards have started, so that no command waits for them', async () => {
  const own = scratchFolder();
  const gate = `import { existsSync, writeFileSync } from 'node:fs';
    import { isMainThread } from 'node:worker_threads';
    if (!isMainThread) writeFileSync('listened', String(existsSync('nfd.sock')));
    export default [];`;
  writeFileSync(join(own, 'gate.mjs'), gate);
  const other = await shardedServer(own, ['--shards', '2', '--plugin', 'gate.mjs']);
  expect([readFileSync(join(own, 'listened'), 'utf8'), existsSync(other.socket)]).toEqual(['false', true]);
  await other.stop();
});

test('shards come back after their thread is lost, and after a restart', async () => {
  const fuse = { exact: 'l4.dst', entries: { 666: ['crash'] } };
  let { client, send } = await lab('lost', { ...through({ lookup: 'fuse' }, 'stamp'), fuse });
  await Promise.all(FLOWS.map((port) => client.inject('a', fromA(ip(IP4.A, IP4.B, udp(8, port, 666))), {})));
  await until(() => server.log().includes('context \\"lost\\" runs on one shard'));
  await until(() => /"lost".*shards are running again/.test(server.log()));
  expect(shardsOf(await send('a', FRAMES, 'b'))).toEqual([0, 1]);
  expect(await server.stop()).toBe(0);
  await start();
  ({ client, send } = await lab('lost', undefined));
  expect(shardsOf(await send('a', FRAMES, 'b'))).toEqual([0, 1]);
}, 60_000);
