//   a (10)   b (10)   c (20)   hybrid (10, 20 tagged)   trunk (10-20 tagged)
//     └────────┴────────┴── lan ──┴────────────────────────┘
//                            └── lag (10) = m1 + m2
import { connect } from '../../src/client';
import { VirtualClock } from '../../src/core/virtual-clock';
import { testContext } from '../support/dataplane';

const EDGES = ['a', 'b', 'c', 'hybrid', 'trunk', 'm1', 'm2'];
const PORTS = { a: 10, b: 10, c: 20, hybrid: { untagged: 10, tagged: 20 }, trunk: { tagged: '10-20' }, lag: 10 };
const [X, Y, ALL] = ['0200000000aa', '0200000000bb', 'ffffffffffff'];

function graphOf(settings = {}, beside = {}) {
  const edge = { fake: {}, input: [{ 'switch-receive': 'lan' }, { lookup: 'lan' }] };
  const lag = { aggregate: { members: ['m1', 'm2'], hash: 'crc32', fields: ['eth.type'] } };
  const lan = { switch: { ports: PORTS, ...settings }, ...beside };
  return { version: 1, objects: { ...Object.fromEntries(EDGES.map((id) => [id, edge])), lag, lan } };
}

async function testSwitch(graph = graphOf()) {
  const clock = new VirtualClock();
  const { dataplane, context, inject } = await testContext({ clock });
  const client = connect(dataplane);
  await client.apply(graph);
  let seen: string[] = [];
  context.objects.get('a').pipeline.observe({
    depart({ id, kind }, { bytes, start, end }) {
      const tags = Buffer.from(bytes.subarray(start + 12, end - 4)).toString('hex');
      if (kind === 'fake') seen.push(`${id.replace(/^m\d/, 'lag')} ${tags}`.trim());
    },
    drop: (_, reason) => seen.push(reason),
  });
  return {
    client,
    clock,
    learned: () => context.objects.get('lan').gauges().learned,
    set: (id, state) => client.transact((changes) => changes.setPortState(id, state)),
    /** Gives each port that the frame left by, with its tags; or why it was dropped. */
    async send(port: string, from: string, to: string, tags = '') {
      seen = [];
      await inject(port, Buffer.from(`${to}${from}${tags}88b5cafe`, 'hex'));
      return seen.sort();
    },
  };
}

test.each([
  ['a', '', ['b', 'hybrid', 'lag', 'trunk 8100000a']],
  ['a', '8100b000', ['b', 'hybrid', 'lag', 'trunk 8100b00a']],
  ['c', '88a8000a', ['hybrid 8100001488a8000a', 'trunk 8100001488a8000a']],
  ['hybrid', '81006014', ['c', 'trunk 81006014']],
  ['m2', '', ['a', 'b', 'hybrid', 'trunk 8100000a']],
  ['trunk', '8100000f', ['nowhere-to-flood']],
  ['a', '8100000a', ['wrong-vlan']],
  ['trunk', '', ['wrong-vlan']],
  ['trunk', '81000000', ['wrong-vlan']],
  ['trunk', '81000fff', ['wrong-vlan']],
  ['trunk', '88a8000a', ['wrong-vlan']],
])('a broadcast on %s with tags %j gives %j', async (port, tags, expected) => {
  expect(await (await testSwitch()).send(port, X, ALL, tags)).toEqual(expected);
});

test('one address may be in two places, in two VLANs, and is never sent back where it came from', async () => {
  const { send } = await testSwitch();
  await send('m1', X, ALL);
  await send('c', X, ALL);
  expect(await send('trunk', Y, X, '8100000a')).toEqual(['lag']);
  expect(await send('trunk', Y, X, '81000014')).toEqual(['c']);
  expect(await send('m2', Y, X)).toEqual(['same-port']);
  expect(await send('c', Y, X)).toEqual(['same-port']);
});

test('no group is a source, and what is for the neighbour stays there but for the spanning tree', async () => {
  const { send, learned } = await testSwitch();
  for (const source of [ALL, '01005e000001', '000000000000'])
    expect(await send('a', source, X)).toEqual(['bad-source-mac']);
  expect(learned()).toBe(0);
  expect(await send('a', X, '0180c200000e')).toEqual(['link-local']);
  expect(await send('a', X, '0180c2000000')).toHaveLength(4);
});

test('an address is forgotten when it is silent, however much is sent to it', async () => {
  const { send, clock } = await testSwitch(graphOf({ ageing: '10s' }));
  await send('a', X, ALL);
  clock.advance(9000);
  expect(await send('b', Y, X)).toEqual(['a']);
  clock.advance(2000);
  expect(await send('b', Y, X)).toHaveLength(4);
});

test('addresses go with their link, with the last member of their aggregate, and with their VLAN', async () => {
  const { send, set, learned, client } = await testSwitch();
  for (const [at, port] of ['a', 'b', 'c', 'm1'].entries()) await send(port, `02000000000${at}`, ALL);
  const counts = [];
  for (const port of ['a', 'm1', 'm2']) {
    await set(port, 'down');
    counts.push(learned());
  }
  await client.apply(graphOf({ ports: { ...PORTS, b: 20 } }));
  expect([...counts, learned()]).toEqual([3, 3, 2, 1]);
  expect(await send('trunk', Y, '020000000001', '8100000a')).toEqual(['hybrid']);
});

test('a storm is bounded for its port and its kind alone', async () => {
  const { send, clock } = await testSwitch(graphOf({ floodsPerSecond: 2 }));
  for (let i = 0; i < 2; i++) expect(await send('a', X, '01005e000001')).toHaveLength(4);
  expect(await send('a', X, '01005e000001')).toEqual(['storm']);
  expect(await send('a', X, ALL)).toHaveLength(4);
  expect(await send('b', Y, '01005e000001')).toHaveLength(4);
  expect(await send('a', X, Y)).toEqual(['b']);
  clock.advance(500);
  expect(await send('a', X, '01005e000001')).toHaveLength(4);
});

test('provisioned entries keep to the VLANs too, and an export has them and nothing that was learned', async () => {
  const entries = { '10 02:00:00:00:00:aa': [{ transmit: 'hybrid' }], '20 02:00:00:00:00:aa': [{ transmit: 'a' }] };
  const { send, client } = await testSwitch(graphOf({}, { entries }));
  await send('a', X, ALL);
  expect([await send('b', Y, X), await send('c', Y, X)]).toEqual([['hybrid'], ['wrong-vlan']]);
  const { text } = await client.export();
  expect(text).not.toContain('00:bb');
  expect(await client.apply(text, { prune: true })).toEqual([]);
});

test.each([
  [{ a: 4095 }, '4095 is not from 1 to 4094'],
  [{ a: { tagged: '20-10' } }, 'is not a VLAN'],
  [{ nothing: 1 }, '"nothing"'],
])('the ports %j are refused', async (ports, message) => {
  await expect(testSwitch(graphOf({ ports }))).rejects.toThrow(message);
});

test('a plain bridge does not echo either, learns no group, and forgets a link that goes', async () => {
  const { objects } = graphOf();
  for (const id of EDGES) objects[id] = { fake: {}, input: [{ learn: 'lan' }, { lookup: 'lan' }] };
  objects.all = { aggregate: { members: ['a', 'b', 'lag'], hash: 'flood' } };
  objects.lan = { bridge: {}, default: [{ transmit: 'all' }] };
  const { send, set, learned } = await testSwitch({ version: 1, objects });
  await send('a', ALL, X);
  expect(await send('m1', X, ALL)).toEqual(['a', 'b']);
  expect(await send('m1', Y, X)).toEqual(['same-port']);
  await set('m1', 'down');
  expect(learned()).toBe(0);
});
