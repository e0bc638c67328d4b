import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { VirtualClock } from '../../src/core/virtual-clock';
import { stockGraph } from '../../src/index';
import { Engine } from '../../src/ndn';
import { RecordFile } from '../../src/provision/state/record-file';
import { scratchFolder } from '../support/command';
import { bytesOf, ethernet, ip4, opaque, udp } from '../support/frames';
import { newState } from './state-support';
import { collect, count, graph, ROUTER, refusal, stateOf } from './support';

const folder = scratchFolder();

const manyRoutes = (octet) =>
  Object.fromEntries(
    Array.from({ length: 4000 }, (_, i) => [`${octet}.${i >> 8}.${i & 255}.0/24`, [{ transmit: 'b' }]]),
  );

test.each([0, 8])('objects, NIDs, entries and attributes come back, after %i rounds of churn', async (rounds) => {
  const state = newState(folder);
  let client = await state.restart();
  await client.apply({
    ...graph({
      gap: 'counter',
      ...ROUTER,
      ports: { set: 'in.port', members: ['b'], attributes: { colour: 'red' } },
      acl: {
        flow: {},
        entries: [2, 1].map((ttl) => ({ match: { 'ip.ttl': ttl }, in: { 'in.port': 'ports' }, do: ['drop'] })),
      },
      group: { aggregate: { members: ['a', 'b', 'b'], hash: 'crc32', fields: ['ip.src'] } },
      held: 'counter',
    }),
    attributes: { site: 'lab' },
  });
  await client.call('AttributeUpdate', { attrId: 'global', attrValue: 'yes' });
  await client.transact((tx) => tx.setDefault('routes', [{ count: 'held' }]).delete('gap', 'held'));
  const sizes = [];
  for (let round = 0; round < rounds; round++) {
    await client.transact((tx) => tx.replaceEntries('routes', manyRoutes(round + 20)));
    sizes.push(statSync(state.journal).size);
  }
  const shrank = sizes.some((size, round) => size < sizes[round - 1]);
  expect(shrank).toBe(rounds > 0);
  await client.addEntries('routes', { '10.0.0.0/8': [{ transmit: 'b' }] });
  await client.context('gone').createContext();
  await client.context('gone').deleteContext();
  await client.context('../odd\n').createContext();
  const sorted = ({ objects, graph }) => ({
    graph,
    objects: objects.map((o) => ({ ...o, holders: o.holders.map((h) => h.id).sort() })),
  });
  const before = sorted(await stateOf(client));

  client = await state.restart();
  expect(sorted(await stateOf(client))).toEqual(before);
  expect((await client.contexts()).sort()).toEqual(['../odd\n', 'default']);
  expect(await client.call('AttributeQuery', { attrId: 'global' })).toEqual({ attrValue: 'yes' });
  await client.inject('a', 'ip.dst=10.0.0.1');
  expect(await count(client, 'b', 'tx_packets')).toBe(1);
});

test('a last record that is cut off or has holes is dropped, and the journal goes on from there', async () => {
  const state = newState(folder);
  let client = await state.restart();
  await client.apply(graph({ first: 'counter' }));
  const whole = statSync(state.journal).size;
  await client.create({ second: 'counter', third: 'counter' });
  const bytes = readFileSync(state.journal);
  const cut = [whole + 1, whole + 12, bytes.length - 1].map((size) => bytes.subarray(0, size));
  const holes = [[whole], [whole, whole + 12], [whole + 20], [whole + 20, whole + 30]];
  const spoilt = [0, 0xa5].flatMap((filling) => holes.map((range) => Buffer.from(bytes).fill(filling, ...range)));
  for (const torn of [...cut, ...spoilt]) {
    writeFileSync(state.journal, torn);
    await (await state.restart()).create({ z: 'counter' });
    client = await state.restart();
    expect((await client.objects()).map(({ id }) => id)).toEqual(['first', 'z']);
  }
});

test('a damaged journal, or a newer format, is refused and left as it is', async () => {
  const state = newState(folder);
  const client = await state.restart();
  await client.apply(graph(ROUTER));
  await client.create({ later: 'counter' });
  const bytes = readFileSync(state.journal);
  bytes[40] ^= 1;
  writeFileSync(state.journal, bytes);
  await expect(state.restart()).rejects.toEqual(refusal('DATA_LOSS', 'is damaged at byte'));
  expect(readFileSync(state.journal)).toEqual(bytes);
  writeFileSync(join(state.directory.path, 'version'), 'fwdplane state 3\n');
  expect(() => state.directory.prepare()).toThrow('this release reads versions 1 and 2');
});

test('a static route comes back with the time that it has left; those of applications do not', async () => {
  const state = newState(folder);
  let client = await state.restart({ clock: new VirtualClock(0) });
  await client.apply(stockGraph({ listen: false }));
  await client.create({ up: { face: 'memory://up' } });
  await client.addEntries('rib', {
    '/long': { face: 'up', expiresMs: 60_000 },
    '/short': { face: 'up', expiresMs: 5000 },
  });
  const clock = new VirtualClock(10_000);
  client = await state.restart({ clock });
  clock.advance(1000);
  expect(await collect(client.entries('rib'))).toEqual([expect.objectContaining({ name: '/long', expiresMs: 49_000 })]);

  client = await state.restart();
  const app = await Engine.connect({ transport: state.transport() });
  await app.register('/app');
  const face = (await client.objects()).find(({ ephemeral }) => ephemeral).id;
  await client.addEntries('fib', { '/by-hand': face, '/kept': 'up' });
  await expect(client.transact((tx) => tx.setDefault('acl', [{ transmit: face }]))).rejects.toThrow('cannot be saved');
  app.close();
  const { text } = await (await state.restart()).export();
  expect(text).toContain('/kept');
  expect(text).not.toMatch(/\/app|\/by-hand/);
});

test('a port that cannot be opened again has a fault, until its file is back', async () => {
  const state = newState(folder);
  const input = join(folder, 'in.pcap');
  const emptyCapture = Buffer.from('d4c3b2a1020004000000000000000000ffff000001000000', 'hex');
  const objects = { ...ROUTER, b: { fake: { in: input } } };
  writeFileSync(input, emptyCapture);
  await (await state.restart()).apply(graph(objects));
  writeFileSync(input, 'no longer a capture file, but some text');
  const clock = new VirtualClock();
  const client = await state.restart({ clock });
  expect((await client.objects()).find(({ id }) => id === 'b').details.fault).toContain('in.pcap');
  await client.inject('a', 'ip.dst=10.0.0.1');
  expect(await count(client, 'b', 'port-down')).toBe(1);
  writeFileSync(input, emptyCapture);
  clock.advance(2000);
  await new Promise(setImmediate);
  await client.inject('a', 'ip.dst=10.0.0.1');
  expect((await client.objects()).find(({ id }) => id === 'b').details).toEqual({});
  expect(await count(client, 'b', 'port-down')).toBe(1);
});

test('a change is acknowledged only once it is synced', async () => {
  const client = await newState(folder).restart();
  await client.createContext();
  const { sync } = RecordFile.prototype;
  const events = [];
  const watching = jest.spyOn(RecordFile.prototype, 'sync').mockImplementation(async function () {
    await sync.call(this);
    events.push('synced');
  });
  await client.create({ a: 'counter' }).finally(() => watching.mockRestore());
  expect([...events, 'acknowledged']).toEqual(['synced', 'acknowledged']);
});

test('provisioning cannot write into the state directory', async () => {
  const state = newState(folder);
  const client = await state.restart();
  await expect(client.apply(graph({ p: { fake: { out: state.journal } } }))).rejects.toThrow(
    'lies in the state directory',
  );
});

test('an entry that still holds an on-demand face that has gone is neither exported nor saved', async () => {
  const state = newState(folder);
  const client = await state.restart();
  await client.apply(stockGraph({ listen: false }));
  await client.create(ROUTER);
  const app = await Engine.connect({ transport: state.transport() });
  await app.register('/app');
  const { id: face } = (await client.objects()).findLast(({ ephemeral }) => ephemeral);
  await client.addEntries('acl', { '/held': [{ transmit: face }] });
  await client.transact((tx) => tx.addEntries('acl', { '/last': [{ transmit: face }] }).delete(face));
  app.close();
  expect((await client.export()).text).not.toMatch(/\/held|\/last/);
  // Enough for the journal to be compacted.
  for (let round = 0; round < 8; round++) await client.transact((tx) => tx.replaceEntries('routes', manyRoutes(20)));
  expect(await collect((await state.restart()).entries('acl'))).toEqual([]);
});

test('a flow entry that was given a new set keeps its place among its equals', async () => {
  const state = newState(folder);
  const client = await state.restart();
  const hosts = { set: 'ip.src', members: ['10.0.0.1'] };
  const entries = [{ in: { 'ip.src': 'hosts' }, do: ['drop'] }, { do: [{ transmit: 'a' }] }];
  await client.apply(graph({ hosts, acl: { flow: {}, entries }, a: { fake: {}, input: [{ lookup: 'acl' }] } }));
  await client.transact((tx) => tx.delete('hosts').create({ hosts }).addEntries('acl', entries.slice(0, 1)));
  await client.create({ later: 'counter' });
  expect((await (await state.restart()).trace('a', 'ip.src=10.0.0.1')).sent).toHaveLength(1);
});

describe('a header that is deleted', () => {
  const header = (fields) => ({ header: { after: { eth: 0x88b6 }, fields, next: 'ip4' } });
  const [OLD, NEW] = [header({ hops: 8, tint: 8 }), header({ tint: 8, hops: 8 })];
  const FRAME = bytesOf(ethernet(opaque(`0102${ip4(udp()).build('')}`, { type: 0x88b6 })));
  const rule = (hops) => [{ match: { 'shim.hops': hops }, do: ['drop'] }];

  async function start() {
    const state = newState(folder);
    const client = await state.restart();
    await client.apply(
      graph({ shim: OLD, acl: { flow: {}, entries: rule(1) }, a: { fake: {}, input: [{ lookup: 'acl' }] } }),
    );
    await client.delete('shim');
    return { state, client };
  }

  test.each(['shim', 'other'])('does not displace %s, which took its number, after a restart', async (id) => {
    const { state, client } = await start();
    await client.create({ [id]: NEW });
    expect((await (await state.restart()).trace('a', FRAME)).text).toContain(`${id}.tint=1 ${id}.hops=2`);
  });

  test('leaves its entries to the next one with its ID, also once its NID is given out again', async () => {
    const { state, client } = await start();
    await client.create({ shim: NEW });
    await client.addEntries('acl', rule(2));
    await client.create({ later: 'counter' });
    expect(await collect((await state.restart()).entries('acl'))).toHaveLength(2);
  });

  test('is kept by a table that has it in its key, also one that is changed afterwards', async () => {
    const state = newState(folder);
    const client = await state.restart();
    const hops = { exact: 'shim.hops', entries: { 1: ['drop'] } };
    await client.apply(graph({ shim: OLD, hops, a: { fake: {}, input: [{ lookup: 'hops' }] } }));
    await client.delete('shim');
    await client.transact((tx) => tx.setDefault('hops', [{ transmit: 'a' }]));
    expect((await (await state.restart()).trace('a', FRAME)).dropped).toMatchObject([{ reason: 'drop-action' }]);
  });

  test('lets an entry be removed whose field its successor lacks', async () => {
    const { client } = await start();
    await client.create({ shim: header({ other: 16 }) });
    await expect(client.removeEntries('acl', rule(2))).rejects.toThrow('unknown field');
    await client.removeEntries('acl', rule(1));
    expect(await collect(client.entries('acl'))).toEqual([]);
  });

  test('is named by nothing new, and goes with the last entry on it', async () => {
    const { client } = await start();
    await expect(client.addEntries('acl', rule(2))).rejects.toThrow('there is no header "shim"');
    await expect(client.create({ hops: { exact: 'shim.hops' } })).rejects.toThrow('there is no header "shim"');
    const setting = client.transact((tx) => tx.setDefault('acl', [{ set: { 'shim.hops': 1 } }]));
    await expect(setting).rejects.toThrow('there is no header "shim"');
    await client.removeEntries('acl', await collect(client.entries('acl')));
    expect((await client.objects()).map(({ id }) => id).sort()).toEqual(['a', 'acl']);
  });
});
