// A real server whose machine runs out of something.
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { Name } from '../../src/tlv/name';
import { exchange } from '../support/ndn-node';
import { connectStream, data, interest, until } from '../support/ndn-peer';
import { unattendedServer } from './server';

const TUNNEL = { tunnel: { tunnel: { local: '127.0.0.1:0', remote: '127.0.0.1:9' } } };

async function pair(uri) {
  const [consumer, producer] = [await connectStream(uri), await connectStream(uri)];
  await producer.ok('rib/register', { name: Name.from('/p') });
  return (name) => exchange(consumer, producer, interest(name), data(name));
}

/** Each packet writes a trace with its long name to the log: some megabytes in all. */
async function floodLog({ client, uri }) {
  await client.transact((changes) => changes.setAttribute('PacketDebug', 'true'));
  const peer = await connectStream(uri);
  for (let i = 0; i < 300; i++) peer.send(interest(`/unrouted/${i}/${'x'.repeat(4000)}`));
  await until(() => peer.frames.length === 300);
}

test.each([0, 1])('a log that nobody reads stops neither forwarding nor the exit, with %i threads', async (threads) => {
  const server = await unattendedServer(undefined, ['--threads', String(threads)]);
  const fetch = await pair(server.uri);
  await floodLog(server);
  await fetch('/p/1');
  expect(await server.stop()).toBe(0);
});

(existsSync('/dev/full') ? test : test.skip)('nor does a log on a full disk (needs /dev/full)', async () => {
  const server = await unattendedServer('exec "$@" 2>/dev/full');
  const fetch = await pair(server.uri);
  await floodLog(server);
  await fetch('/p/1');
  expect(await server.stop()).toBe(0);
});

test('clients that connect and fall silent do not hold up the exit', async () => {
  const { ready, client, stop } = await unattendedServer();
  const sockets = [...ready.matchAll(/(?:grpc|http)=([\d.]+):(\d+)/g)].map(([, host, port]) =>
    connect({ host, port: Number(port), allowHalfOpen: true }).on('error', () => {}),
  );
  expect(sockets).toHaveLength(2);
  client.watchCounters({ intervalMs: 10 });
  await client.contexts();
  expect(await stop()).toBe(0);
  for (const socket of sockets) socket.destroy();
});

test('with no descriptor left, newcomers and new ports are refused, and all is well once some are free', async () => {
  const { client, uri, stop } = await unattendedServer('ulimit -n 128 && exec "$@"');
  const fetch = await pair(uri);
  await client.objects();
  const crowd = await Promise.all(Array.from({ length: 150 }, () => connectStream(uri)));
  await until(() => crowd.some(({ closed }) => closed));

  const refusal = { code: 'RESOURCE_EXHAUSTED', message: expect.stringMatching(/too many open files/i) };
  for (const port of [TUNNEL.tunnel, { listener: 'tcp4://127.0.0.1:0' }]) {
    await expect(client.create({ port })).rejects.toMatchObject(refusal);
  }
  await fetch('/p/1');

  for (const peer of crowd) peer.close();
  await until(async () => (await client.counters('unix'))[0].gauges.faces === 2n);
  await client.create(TUNNEL);
  await (await connectStream(uri)).settle();
  expect(await stop()).toBe(0);
});

test('a state directory that takes no more refuses the change, and keeps none of it', async () => {
  const { client, uri, stop } = await unattendedServer('trap "" XFSZ; ulimit -f 64 && exec "$@"', ['--state', 'state']);
  const fetch = await pair(uri);
  const entries = Object.fromEntries(Array.from({ length: 4000 }, (_, i) => [`/p/${i}`, ['drop']]));
  await expect(client.addEntries('acl', entries)).rejects.toMatchObject({ code: 'RESOURCE_EXHAUSTED' });
  await fetch('/p/1');
  await client.addEntries('acl', { '/private': ['drop'] });
  expect(await stop()).toBe(0);
});
