import { connect } from '../../src/client';
import { PortEvents } from '../../src/pipeline/port-events';
import { frameOf } from '../support/captures';
import { scratchFolder } from '../support/command';
import { testContext, testDataplane } from '../support/dataplane';
import { until } from '../support/ndn-peer';

async function running(objects) {
  const node = await testContext();
  const client = connect(node.dataplane);
  await client.apply({ version: 1, objects });
  return { ...node, client, set: (id, state) => client.transact((changes) => changes.setPortState(id, state)) };
}

const KINDS = {
  fake: { fake: {} },
  cpu: { cpu: {} },
  genetlink: { genetlink: {} },
  link: { link: 'wire' },
  tunnel: { tunnel: { local: '127.0.0.1:0', remote: '127.0.0.1:9' } },
  aggregate: { aggregate: { members: ['far'], hash: 'crc32' } },
  face: { face: 'memory://air' },
  listener: { listener: 'udp4://127.0.0.1:0' },
};
const PEERS = { far: { link: 'wire' }, farFace: { face: 'memory://air' } };

test.each(Object.keys(KINDS))('a %s that is set down says so, passes nothing, and is exported so', async (kind) => {
  const { client, context, set, counters } = await running({ ...KINDS, ...PEERS });
  const port = context.objects.get(kind);
  await until(() => port.up);
  const events = [];
  context.services.get(PortEvents).subscribe((each) => each === port && events.push(port.up));
  const packet = kind === 'face' || kind === 'listener' ? '/a' : 'udp';
  await set(kind, 'down');
  await client.inject(kind, packet);
  await client.inject(kind, packet, { as: 'output' });
  expect((await counters(kind)).drops).toEqual({ 'port-down': 2 });
  expect(await client.portState(kind)).toMatchObject({ up: false, enabled: false });

  const { text } = await client.export();
  expect(await client.apply(text, { prune: true })).toEqual([]);
  const copy = connect(testDataplane());
  await copy.apply(text);
  expect(await copy.portState(kind)).toMatchObject({ up: false, enabled: false });

  expect(await client.apply({ version: 1, objects: { ...KINDS, ...PEERS } })).toEqual([]);
  await client.apply({ version: 1, objects: { ...KINDS, ...PEERS } }, { prune: true });
  expect(events).toEqual([false, true]);
  expect((await client.export()).text).not.toContain('enabled');
});

test('the far end of a link goes down too, and a change that fails sets nothing down', async () => {
  const { client, context, set } = await running({ near: { link: 'wire' }, ...PEERS });
  const far = context.objects.get('far');
  await expect(client.transact((changes) => changes.setPortState('near', 'down').remove('none'))).rejects.toThrow();
  expect(far.up).toBe(true);
  await set('near', 'down');
  expect(far.up).toBe(false);
  await set('near', 'up');
  expect(far.up).toBe(true);
});

test('a port that is set down is still down after a restart', async () => {
  const state = scratchFolder();
  const first = await testContext({ state });
  const client = connect(first.dataplane);
  await client.apply({ version: 1, objects: { a: { link: 'wire', enabled: false }, b: 'fake', c: 'fake' } });
  await client.transact((changes) =>
    changes.setPortState('b', 'down').setPortState('c', 'down').setPortState('c', 'up'),
  );
  first.dataplane.close();
  const second = testDataplane({ state });
  await second.restore('default');
  expect(['a', 'b', 'c'].map((id) => second.context('default').objects.get(id).enabled)).toEqual([false, false, true]);
});

const PATHS = ['p', 'q', 'r', 's'];
const fields = ['ip.src', 'ip.dst', 'ip.proto', 'l4.src', 'l4.dst'];
const select = (rest) => ({ select: { fields, from: PATHS.map((transmit) => [{ transmit }]), ...rest } });
const FLOWS = Array.from({ length: 400 }, (_, i) => frameOf(`udp src=${2000 + i * 41}`));

/** `in` runs `input`; `ways` gives the port that each frame leaves by. */
async function spreading(input, more = {}) {
  const node = await running({
    in: { fake: {}, input },
    ...Object.fromEntries(PATHS.map((id) => [id, 'fake'])),
    ...more,
  });
  const port = node.context.objects.get('in');
  let way: string | undefined;
  port.pipeline.observe({
    depart: ({ id }) => {
      if (PATHS.includes(id)) way = id;
    },
  });
  const ways = (frames = FLOWS) =>
    frames.map((bytes) => {
      way = undefined;
      node.context.batch.run(() => port.receive(Buffer.from(bytes), 0, bytes.length));
      return way;
    });
  return { ...node, ways };
}

const viaTable = (id) => ({ watch: id, do: [{ lookup: `to-${id}` }] });
describe.each([
  [
    'an aggregate',
    (seed) => spreading({ transmit: 'lag' }, { lag: { aggregate: { members: PATHS, hash: 'crc32', fields, seed } } }),
  ],
  ['a select', (seed) => spreading(select({ seed }))],
  [
    'a select that watches',
    (seed) =>
      spreading(
        select({ seed, from: PATHS.map(viaTable) }),
        Object.fromEntries(PATHS.map((id) => [`to-${id}`, { action: {}, default: { transmit: id } }])),
      ),
  ],
])('%s', (_, start) => {
  test('moves the flows of a port that goes down, and no others, to all the rest; and moves them back', async () => {
    const { ways, set, client } = await start(0);
    const first = ways();
    let before = first;
    for (const [at, dead] of PATHS.slice(0, 3).entries()) {
      await set(dead, 'down');
      const after = ways();
      expect(after.filter((way, i) => before[i] !== dead && way !== before[i])).toEqual([]);
      expect([...new Set(after.filter((_, i) => before[i] === dead))].sort()).toEqual(PATHS.slice(at + 1));
      before = after;
    }
    await set('s', 'down');
    ways();
    const drops = (await client.counters()).flatMap(({ drops }) => Object.values(drops));
    expect(drops.reduce((sum, count) => sum + count)).toBe(BigInt(FLOWS.length));
    for (const id of PATHS) await set(id, 'up');
    expect(ways()).toEqual(first);
  });

  test('with another seed shares out again what one choice got, and exports the seed', async () => {
    const [one, two] = [await start(1), await start(2)];
    const [before, after] = [one.ways(), two.ways()];
    expect(new Set(before.map((way, i) => way + after[i])).size).toBe(16);
    const { text } = await two.client.export();
    expect([text.includes('seed: 2'), await two.client.apply(text)]).toEqual([true, []]);
  });
});

test.each(['crc32', 'random'])('with %s, the fragments of a datagram stay together', async (hash) => {
  const { ways } = await spreading(select({ hash }));
  const fragments = (word) =>
    Array.from({ length: 40 }, (_, i) => {
      const bytes = frameOf(`ip.src=10.0.0.${i} udp src=${i * 7} payload=abcdefgh`);
      bytes.writeUInt16BE(word, 20);
      return bytes;
    });
  const firsts = ways(fragments(0x2000));
  expect([ways(fragments(2)), new Set(firsts).size]).toEqual([firsts, 4]);
});
