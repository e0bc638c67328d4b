import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { Client, credentials } from '@grpc/grpc-js';
import { connect } from '../../src/client';
import { newPulse, watchPulse } from '../../src/server/threads/pulse';
import { scratchFolder } from '../support/command';
import { spawnServer } from '../support/serve';

const folder = scratchFolder();
const STRATEGY = `export default { name: 'bug', create: () => ({ onInterest({ name }) {
  if (String(name) === '/exit') process.exit(3);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
} }) };`;
const FAULTY = {
  version: 1,
  objects: {
    pit: 'pit',
    fib: { fib: {}, entries: { '/': [{ strategy: 'bug' }, 'up'] } },
    up: { face: 'memory://up' },
    down: { face: 'memory://down', input: [{ 'pit-insert': 'pit' }, { 'fib-forward': 'fib' }] },
    wire: { link: 'between' },
  },
};
const closers = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

async function until(holds) {
  while (!(await holds())) await pause(50);
}

async function serve(...flags) {
  writeFileSync(join(folder, 'bug.mjs'), STRATEGY);
  writeFileSync(join(folder, 'faulty.json'), JSON.stringify(FAULTY));
  const server = await spawnServer(folder, ['faulty.json', '--threads', '2', '--strategy', 'bug.mjs', ...flags]);
  const client = connect(server.grpc);
  const probe = new Client(server.grpc, credentials.createInsecure());
  closers.push(() => [client.close(), probe.close()], server.stop);
  await client.context('other').apply({ version: 1, objects: { wire: { link: 'between' } } });
  const asIs = (bytes) => bytes;
  const health = () =>
    new Promise((resolve) =>
      probe.makeUnaryRequest('/grpc.health.v1.Health/Check', asIs, asIs, Buffer.alloc(0), (_, reply) =>
        resolve(['UNKNOWN', 'SERVING', 'NOT_SERVING'][reply[1]]),
      ),
    );
  return { server, client, health };
}

test('a thread that dies comes back from the saved state, with its NIDs and its links', async () => {
  const { server, client, health } = await serve('--state', 'state');
  await client.create({ added: 'fake', listener: { listener: 'tcp4://127.0.0.1:0' } });
  const { uri } = (await client.objects()).find(({ id }) => id === 'listener').details;
  await client.delete('listener');
  await client.create({ listener: { listener: uri } });
  const look = async () => (await client.objects()).map(({ id, nid, up, details }) => [id, nid, up, details.fault]);
  await until(async () => (await client.objects()).find(({ id }) => id === 'wire').up);
  const before = await look();

  await expect(client.inject('down', '/exit')).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  expect(await client.contexts()).toEqual(['default', 'other']);
  await until(() => server.log().includes('runs again'));
  expect(server.log()).toMatch(/"contexts":\["default"\],"cause":"it ended with status 3"/);
  expect(await health()).toBe('SERVING');
  await until(async () => (await client.objects()).find(({ id }) => id === 'wire').up);
  expect(await look()).toEqual(before);
});

test('with nothing saved, it gets the start-up graph and the global attributes again', async () => {
  const { server, client } = await serve();
  await client.create({ added: 'fake' });
  await client.call('AttributeUpdate', { attrId: 'colour', attrValue: 'red' });
  await expect(client.inject('down', '/exit')).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await until(() => server.log().includes('runs again'));
  expect((await client.objects()).map(({ id }) => id).sort()).toEqual(Object.keys(FAULTY.objects).sort());
  expect(await client.call('AttributeQuery', { attrId: 'colour' })).toMatchObject({ attrValue: 'red' });
  expect(server.log()).toContain('has no --state');
});

test('a stuck thread shows in health, the log and the metrics, and holds up nothing else', async () => {
  const { server, client, health } = await serve();
  const stuck = client.inject('down', '/loop').catch(({ code }) => code);
  await until(async () => (await health()) === 'NOT_SERVING');
  await client.context('new').apply({ version: 1, objects: { a: 'fake' } });
  const metrics = await (await fetch(`http://${server.http}/metrics`)).text();
  expect(metrics).toContain('fwdplane_context_up{context="default"} 0');
  expect(metrics).toContain('fwdplane_context_up{context="other"} 1');
  expect(server.log()).toContain('has not answered for 5 s');
  expect(await server.stop()).toBe(0);
  expect(await stuck).not.toBeUndefined();
});

test('a silent thread is stalled after 5 s, and stuck after 30', () => {
  jest.useFakeTimers();
  const [pulse, seen] = [newPulse(), []];
  const stop = watchPulse(pulse, (condition) => seen.push(condition));
  const after = (ms) => {
    jest.advanceTimersByTime(ms);
    return seen.splice(0);
  };
  expect([after(4000), after(1000), after(20_000)]).toEqual([[], ['stalled'], []]);
  pulse[0] = 1;
  expect([after(1000), after(29_000), after(1000)]).toEqual([['running'], ['stalled'], ['stuck']]);
  stop();
  jest.useRealTimers();
});
