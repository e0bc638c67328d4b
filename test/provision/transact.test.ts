import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { scratchFolder } from '../support/command';
import { clientWith, count, ROUTER, refusal, stateOf } from './support';

const folder = scratchFolder();

const STEPS = [
  (tx) => tx.create({ n: 'counter', t: { exact: 'ip.proto', entries: { udp: [{ count: 'n' }, { transmit: 'a' }] } } }),
  (tx) => tx.create({ p: { cpu: {}, input: [{ lookup: 'routes' }] }, s: { set: 'ip.src', members: ['1.2.3.4'] } }),
  (tx) => tx.addEntries('routes', { '10.0.0.0/8': ['drop'], '11.0.0.0/8': [{ transmit: 'a' }] }),
  (tx) => tx.replaceEntries('routes', { '12.0.0.0/8': [{ transmit: 'a' }] }),
  (tx) => tx.removeEntries('routes', ['10.0.0.0/8']),
  (tx) => tx.setActions('a', { input: ['drop'], output: [{ lookup: 'routes' }] }),
  (tx) => tx.setDefault('routes', [{ transmit: 'a' }]),
  (tx) => tx.delete('b'),
  (tx) => tx.delete('b').create({ b: 'counter' }),
  (tx) => tx.setAttribute('colour', 'red', 'a').setAttribute('PacketDebug', 'true'),
];

test('a transaction that fails, or is a dry run, leaves objects, counts and NIDs as they were', async () => {
  const client = await clientWith(ROUTER);
  const before = await stateOf(client);
  const property = fc.asyncProperty(fc.shuffledSubarray(STEPS), fc.boolean(), async (steps, dryRun) => {
    const build = (tx) => {
      for (const step of steps) step(tx);
      if (!dryRun) tx.delete('missing');
    };
    const failure = await client.transact(build, { dryRun }).catch((error) => error);
    expect(dryRun ? failure?.code : failure.code).not.toBe('INTERNAL');
    expect(await stateOf(client)).toEqual(before);
  });
  await fc.assert(property, { seed: 7, numRuns: 80 });
  await client.create({ next: 'counter' });
  expect((await client.counters('next'))[0].nid).toBe(4);
});

test('a refusal names the operation, object, entry, action and value', async () => {
  const client = await clientWith(ROUTER);
  const entries = { '11.0.0.0/8': ['drop'], '12.0.0.0/8': ['drop', { transmit: 'eth9' }] };
  await expect(client.transact((tx) => tx.delete('b').addEntries('routes', entries))).rejects.toEqual(
    refusal('NOT_FOUND', 'operations[1]: object "routes": entries[1]: actions[1]: there is no port "eth9"'),
  );
});

test('a deleted object keeps working, and is listed with its holder, until the last reference goes', async () => {
  const client = await clientWith(ROUTER);
  await client.delete('b');
  await client.create({ b: 'counter' });
  await client.inject('a', 'ip.dst=10.0.0.1');
  const [old] = (await client.counters()).filter(({ kind, id }) => id === 'b' && kind === 'fake');
  expect(old.counters.tx_packets).toBe(1n);
  expect(await client.objects()).toContainEqual(
    expect.objectContaining({
      id: 'b',
      removed: true,
      references: 1,
      holders: [expect.objectContaining({ id: 'routes' })],
    }),
  );
  await client.removeEntries('routes', ['10.0.0.0/8']);
  expect((await client.objects()).map(({ id, kind }) => `${id} ${kind}`)).toEqual([
    'a fake',
    'routes prefix',
    'b counter',
  ]);
});

test('removed objects that hold only each other are collected', async () => {
  const client = await clientWith({ ...ROUTER, b: { fake: {}, input: [{ lookup: 'routes' }] } });
  await client.delete('a', 'b', 'routes');
  expect(await client.objects()).toEqual([]);
});

test('a port that was opened for a failed transaction leaves no mark', async () => {
  const client = await clientWith({});
  const [kept, made] = [join(folder, 'kept.pcap'), join(folder, 'made.pcap')];
  writeFileSync(kept, 'precious');
  const ports = { x: { fake: { out: kept } }, y: { fake: { out: made } }, l: { listener: `unix://${folder}/l.sock` } };
  await expect(client.transact((tx) => tx.create(ports).delete('missing'))).rejects.toThrow('missing');
  expect([readFileSync(kept, 'utf8'), existsSync(made), existsSync(join(folder, 'l.sock'))]).toEqual([
    'precious',
    false,
    false,
  ]);
});

test('changes that arrive together all take effect, in order', async () => {
  const client = await clientWith(ROUTER);
  const create = (id) => client.call('FlowCounterCreate', { contextId: { id: 'default' }, id: { objectId: { id } } });
  const results = await Promise.allSettled([create('x'), create('y'), create('x')]);
  expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'fulfilled', 'rejected']);
  expect(await count(client, 'routes', 'entries')).toBe(1);
});

describe('paths', () => {
  const denied = refusal('PERMISSION_DENIED', '--allow-path');
  const create = async (path, options) => (await clientWith({}, options)).create({ p: { fake: { out: path } } });
  // Under Jest the checkout and the temporary directory are both allowed, and /dev lies in neither.
  const outside = '/dev/shm/fwdplane-never-written.pcap';

  test('one outside the allowed folders is refused', () => expect(create(outside)).rejects.toEqual(denied));

  test('links are resolved, dangling ones too', async () => {
    symlinkSync('/dev/shm', join(folder, 'to-folder'));
    symlinkSync(outside, join(folder, 'dangling'));
    await expect(create(join(folder, 'to-folder/x.pcap'))).rejects.toEqual(denied);
    await expect(create(join(folder, 'dangling'))).rejects.toEqual(denied);
    expect(existsSync(outside)).toBe(false);
  });

  test('a loop of links is refused', async () => {
    symlinkSync('loop', join(folder, 'loop'));
    await expect(create(join(folder, 'loop'))).rejects.toThrow('too many links');
  });
});
