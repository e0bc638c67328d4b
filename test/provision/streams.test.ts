import { VirtualClock } from '../../src/core/virtual-clock';
import { clientWith, collect, count, ROUTER, refusal, stateOf } from './support';

test('a slow reader of a capture loses frames, and is told how many', async () => {
  const client = await clientWith(ROUTER);
  const frames = client.capture('b')[Symbol.asyncIterator]();
  const frame = Uint8Array.from({ length: 2 ** 20 }, (_, i) => (i === 12 ? 0x88 : 0));
  for (let i = 0; i < 20; i++) await client.inject('b', frame, { as: 'write' });
  for (let i = 0; i < 16; i++) expect((await frames.next()).value.lost).toBe(0);
  await client.inject('a', 'ip.dst=10.0.0.1');
  expect((await frames.next()).value).toMatchObject({ lost: 4, direction: 'out', framing: 'ethernet' });
});

test('streams end with their port or their context, after what they had queued', async () => {
  const clock = new VirtualClock();
  const client = await clientWith({ ...ROUTER, cpu: 'cpu' }, { clock });
  const punts = collect(client.punts('cpu'));
  const rest = Promise.all([client.portEvents(), client.watchCounters(), client.watchTraces()].map((s) => collect(s)));
  await client.inject('cpu', 'ip.dst=10.0.0.1', { as: 'output' });
  await client.delete('cpu');
  expect(await punts).toHaveLength(1);
  await client.create({ c: 'fake' });
  await client.deleteContext();
  expect((await rest).map((items) => items.length)).toEqual([1, 1, 0]);
  clock.advance(0);
  expect(clock.pending).toBe(0);
});

test('every subscriber hears of a new port, with sequence numbers of its own', async () => {
  const client = await clientWith({});
  const subscribe = () => client.watch('NotifySubscribe', { context: { id: 'default' } });
  const first = subscribe();
  await client.create({ x: 'fake' });
  const second = subscribe();
  await client.create({ y: 'fake' });
  await client.deleteContext();
  const brief = async (events) =>
    (await collect(events)).map((e) => `${e.sequenceNumber ?? 0} ${e.port.portId.objectId.id}`);
  expect([await brief(first), await brief(second)]).toEqual([['0 x', '1 y'], ['0 y']]);
});

test('a counter watch samples on the clock of the context', async () => {
  const clock = new VirtualClock();
  const client = await clientWith(ROUTER, { clock });
  const samples = client.watchCounters({ ids: ['b'], intervalMs: 500 });
  await client.inject('a', 'ip.dst=10.0.0.1');
  clock.advance(500);
  const seen = (await collect(samples, 2)).map(({ timeMs, objects }) => [timeMs, objects[0].counters.tx_packets]);
  expect(seen).toEqual([
    [0, undefined],
    [500, 1n],
  ]);
});

test('live traces follow only what matches, and can be limited to drops', async () => {
  const client = await clientWith(ROUTER);
  const traces = client.watchTraces({ match: { 'ip.proto': 'udp', 'in.port': 'a' }, dropsOnly: true });
  for (const packet of ['ip.dst=10.0.0.1 udp', 'ip.dst=11.0.0.1 tcp', 'ip.dst=12.0.0.1 udp'])
    await client.inject('a', packet);
  await client.deleteContext();
  expect((await collect(traces)).map(({ text }) => text)).toEqual([
    expect.stringMatching(/12\.0\.0\.1[\s\S]*no-output-port/),
  ]);
});

test('a trace changes no counter, token or table', async () => {
  const client = await clientWith({
    a: {
      fake: {},
      input: [{ rate: { bytesPerSecond: 0, burst: 100 } }, { learn: 'macs' }, { count: 'n' }, { lookup: 'macs' }],
    },
    b: 'fake',
    n: 'counter',
    macs: { bridge: {}, default: [{ transmit: 'b' }] },
  });
  const before = [await client.counters(), await stateOf(client)];
  for (let i = 0; i < 3; i++) expect((await client.trace('a', 'udp')).sent).toHaveLength(1);
  expect([await client.counters(), await stateOf(client)]).toEqual(before);
  await client.inject('a', 'udp');
  expect(await count(client, 'b', 'tx_packets')).toBe(1);
});

test('a context has a bounded number of streams, and leaving one frees its place', async () => {
  const client = await clientWith({});
  const controllers = Array.from({ length: 256 }, () => new AbortController());
  for (const { signal } of controllers) client.portEvents({ signal });
  await expect(collect(client.portEvents())).rejects.toEqual(refusal('RESOURCE_EXHAUSTED', '256 streams'));
  controllers[0].abort();
  expect(await collect(client.watchCounters(), 1)).toHaveLength(1);
});

test('a listing in pages gives each entry once, and refuses the token of another table', async () => {
  const entries = Object.fromEntries(
    Array.from({ length: 2500 }, (_, i) => [`10.${i >> 8}.${i & 255}.0/24`, ['drop']]),
  );
  const client = await clientWith({ routes: { prefix: 'ip.dst', entries }, other: { prefix: 'ip.dst' } });
  const listed = (await collect(client.entries('routes'))).map(({ match }) => match['ip.dst']);
  expect(listed.sort()).toEqual(Object.keys(entries).sort());
  const { nextPageToken: pageToken } = await client.call('ListEntries', { contextId: 'default', tableId: 'routes' });
  await expect(client.call('ListEntries', { contextId: 'default', tableId: 'other', pageToken })).rejects.toThrow(
    'page token',
  );
});

test('PacketDebug logs the packets of the ports that see it', async () => {
  const logged = [];
  const log = { info() {}, warn() {}, error() {}, debug: ({ steps }) => steps && logged.push(steps[0]) };
  const client = await clientWith(ROUTER, { log });
  await client.call('AttributeUpdate', { attrId: 'PacketDebug', attrValue: 'true' });
  await client.transact((tx) => tx.setAttribute('PacketDebug', 'false', 'b'));
  for (const port of ['a', 'b']) await client.inject(port, 'udp');
  await client.call('AttributeUpdate', { attrId: 'PacketDebug' });
  await client.inject('a', 'udp');
  expect(logged).toEqual(['input "a"']);
});
