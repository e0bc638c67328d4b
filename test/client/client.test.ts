import { connect, FwdError } from '../../src/client';
import { buildFrame } from '../../src/frames/frame';
import { serveGrpc } from '../../src/server/grpc-server';
import { testDataplane } from '../support/dataplane';

const toDo: (() => unknown)[] = [];
afterEach(async () => {
  for (const close of toDo.splice(0).reverse()) await close();
});

async function overGrpc(dataplane) {
  const server = await serveGrpc(dataplane, { address: '127.0.0.1:0' });
  toDo.push(() => server.close());
  return server.address;
}

async function all<T>(items: AsyncIterable<T>, count = Infinity) {
  const found: T[] = [];
  for await (const item of items) if (found.push(item) === count) break;
  return found;
}

describe.each([
  ['in-process', (dataplane) => dataplane],
  ['over gRPC', overGrpc],
])('a client %s', (_, targetOf) => {
  async function router() {
    const client = connect(await targetOf(testDataplane()));
    toDo.push(() => client.close());
    await client.createContext();
    await client.create({
      a: { fake: {}, input: [{ lookup: 'routes' }] },
      routes: { prefix: ['ip.dst'], countHits: true, entries: { '10.0.0.0/8': { transmit: 'b' } }, default: 'drop' },
      b: 'fake',
      cpu: { cpu: { export: ['ip.dst', 'ip.proto'] } },
    });
    const exitOf = async (dst) => (await client.trace('a', { ip: { dst } })).sent[0]?.port;
    return { client, exitOf };
  }

  test('keeps contexts apart', async () => {
    const { client } = await router();
    const other = client.context('other');
    await other.apply({ version: 1, objects: { x: 'counter' } });
    expect(await client.contexts()).toEqual(['default', 'other']);
    expect((await other.objects()).map(({ id }) => id)).toEqual(['x']);
    await other.deleteContext();
    await expect(other.objects()).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });

  test('adds, lists and removes entries as text', async () => {
    const { client, exitOf } = await router();
    await client.addEntries('routes', { '10.1.0.0/16': [{ transmit: 'a' }], '2001:db8::/32': 'drop' });
    expect([await exitOf('10.1.2.3'), await exitOf('10.2.0.1')]).toEqual(['a', 'b']);
    await client.inject('a', 'ip.dst=10.1.0.1 udp');
    const listed = await all(client.entries('routes'));
    expect(listed).toContainEqual({ match: { 'ip.dst': '10.1.0.0/16' }, do: [{ transmit: 'a' }], hits: 1n });
    await client.removeEntries('routes', ['10.1.0.0/16']);
    expect(await exitOf('10.1.2.3')).toBe('b');
    await client.removeEntries('routes', await all(client.entries('routes')));
    expect(await all(client.entries('routes'))).toEqual([]);
  });

  test('removes what it listed from every kind of table', async () => {
    const { client } = await router();
    const face = { uri: 'ether://[01:00:5e:00:17:aa]', localUri: 'ether://[02:00:00:00:00:01]', over: 'a' };
    await client.create({
      face: { face },
      ports: { set: 'in.port', members: ['a'] },
      exact: { exact: ['in.port', 'vlan.id'], entries: { 'a 10': 'drop' } },
      flow: { flow: {}, entries: [{ priority: 2, match: { 'ip.proto': 'tcp' }, in: { 'in.port': 'ports' } }] },
      action: { action: {}, entries: [{ id: 'x', do: 'drop' }] },
      fib: { fib: {}, entries: { '/a': [{ face: 'face', cost: 3 }, { strategy: 'multicast' }] } },
      rib: { rib: { fib: 'fib' }, entries: { '/b': { face: 'face', origin: 'nlsr' } } },
      region: { region: {}, entries: ['/here'] },
    });
    for (const table of ['exact', 'flow', 'action', 'rib', 'fib', 'region']) {
      const provisioned = async () =>
        (await all(client.entries(table))).filter(({ ephemeral, name }) => !ephemeral && name !== '/');
      const listed = await provisioned();
      expect([table, listed.length]).toEqual([table, table === 'fib' ? 2 : 1]);
      await client.removeEntries(table, listed);
      expect(await provisioned()).toEqual([]);
    }
  });

  test('loads in batches, and lists across pages', async () => {
    const { client } = await router();
    const routes = new Map(Array.from({ length: 2500 }, (_, n) => [`11.0.${n >> 8}.${n & 255}`, 'drop' as const]));
    await client.addEntries('routes', routes, { batchSize: 1000 });
    expect(await all(client.entries('routes'))).toHaveLength(2501);
    const bad = { '12.0.0.1': 'drop', '12.0.0.2': { transmit: 'nowhere' } } as const;
    await expect(client.addEntries('routes', bad)).rejects.toThrow('"nowhere"');
    expect((await client.counters('routes'))[0].gauges.entries).toBe(2501n);
    await expect(client.addEntries('routes', bad, { batchSize: 1 })).rejects.toThrow('1 entries were added');
  });

  test('makes all the changes of a transaction, or none', async () => {
    const { client, exitOf } = await router();
    const swap = (changes) =>
      changes
        .create({ next: { prefix: ['ip.dst'] } })
        .addEntries('next', { '10.0.0.0/8': { transmit: 'cpu' } })
        .setDefault('next', { transmit: 'b' })
        .setActions('a', { input: { lookup: 'next' } })
        .setAttribute('owner', 'test', 'next')
        .delete('routes');
    const before = await client.export();
    await client.transact(swap, { dryRun: true });
    await expect(client.transact((changes) => swap(changes).delete('missing'))).rejects.toBeInstanceOf(FwdError);
    expect(await client.export()).toEqual(before);
    await client.transact(swap);
    expect(await exitOf('11.0.0.1')).toBe('b');
    expect((await client.export()).text).toContain('attributes: { owner: test }');
    await client.transact((changes) => changes.replaceEntries('next', { '11.0.0.0/8': { transmit: 'a' } }));
    expect([await exitOf('10.0.0.1'), await exitOf('11.0.0.1')]).toEqual(['b', 'a']);
  });

  test('updates objects in place', async () => {
    const { client } = await router();
    await client.create({ cs: 'cs', set: { set: 'l4.dst', members: [1] } });
    await client.inject('a', 'ip.dst=10.0.0.1');
    await client.transact((changes) =>
      changes.update({
        cs: { cs: { capacity: 5 } },
        set: { set: 'l4.dst', members: [2] },
        a: { fake: {}, input: 'drop' },
      }),
    );
    const { text } = await client.export();
    for (const part of ['capacity: 5', 'members: [hex:0002]', 'input: [drop]']) expect(text).toContain(part);
    expect((await client.counters('a'))[0].counters.rx_packets).toBe(1n);
  });

  test('applies only the difference, and prunes when told', async () => {
    const { client } = await router();
    const { text } = await client.export();
    expect(await client.apply(text)).toEqual([]);
    const less = text.replace(/^ {2}cpu:.*\n/m, '');
    expect(await client.apply(less)).toEqual([{ verb: 'keep', id: 'cpu', kind: 'cpu', details: [] }]);
    expect(await client.apply(less, { prune: true })).toMatchObject([{ verb: 'delete', id: 'cpu' }]);
  });

  test('exports hostile IDs as text, and refuses the one attribute name that it would lose', async () => {
    const { client } = await router();
    const id = '<script>"\'\n{}';
    await client.apply('version: 1\nobjects: { __proto__: counter }');
    await client.create({ [id]: { fake: {}, input: { count: '__proto__' } } });
    const { text } = await client.export();
    for (const part of [JSON.stringify(id), '__proto__: counter', 'count: __proto__']) expect(text).toContain(part);
    expect(await client.apply(text, { prune: true })).toEqual([]);
    await expect(client.apply('version: 1\nattributes: { __proto__: a }')).rejects.toThrow('cannot be named');
    await expect(client.transact((changes) => changes.setAttribute('__proto__', 'a'))).rejects.toThrow(
      'cannot be named',
    );
  });

  test('has streams that see what later calls cause', async () => {
    const { client } = await router();
    await client.addEntries('routes', { '192.0.2.1': { transmit: 'cpu' } });
    const punts = client.punts('cpu');
    const frames = client.capture('a');
    const drops = client.watchTraces({ match: { 'ip.proto': 'tcp', 'in.port': 'a' }, dropsOnly: true });
    const events = client.portEvents();
    const frame = buildFrame({ ip: { dst: '192.0.2.1' }, udp: {} });
    await client.inject('a', frame);
    await client.inject('a', 'ip.dst=11.0.0.1 udp');
    await client.inject('a', 'ip.dst=11.0.0.2 tcp');
    await client.create({ c: 'fake' });
    const [punt] = await all(punts, 1);
    expect(punt).toMatchObject({ inputPort: 'a', fields: { 'ip.dst': '192.0.2.1', 'ip.proto': 'udp' }, lost: 0 });
    expect([...punt.frame]).toEqual([...frame]);
    expect(await all(frames, 1)).toMatchObject([{ direction: 'in', framing: 'ethernet' }]);
    expect((await all(drops, 1))[0].text).toMatch(/11\.0\.0\.2.*miss +routes/s);
    expect(await all(events, 1)).toEqual([{ port: 'c', up: true, enabled: true }]);
    const [sample] = await all(client.watchCounters({ ids: ['a'], intervalMs: 10 }), 1);
    expect(sample.objects[0].counters.rx_packets).toBe(3n);
  });

  test('ends a stream on abort and on close, and throws its refusal', async () => {
    const { client } = await router();
    const controller = new AbortController();
    const aborted = all(client.punts('cpu', { signal: controller.signal }));
    const closed = all(client.capture('a'));
    await expect(all(client.punts('a'))).rejects.toBeInstanceOf(FwdError);
    expect(await all(client.capture('a', { signal: AbortSignal.abort() }))).toEqual([]);
    controller.abort();
    expect(await aborted).toEqual([]);
    client.close();
    expect(await closed).toEqual([]);
    await expect(client.objects()).rejects.toThrow('the client is closed');
  });

  test('injects any way, after actions of its own', async () => {
    const { client } = await router();
    await client.inject('a', 'ip.dst=11.0.0.1', { before: { set: { 'ip.dst': '10.0.0.1' } } });
    await client.inject('b', 'ip.dst=11.0.0.1', { as: 'write' });
    expect((await client.counters('b'))[0].counters.tx_packets).toBe(2n);
    await expect(client.inject('a', new Uint8Array(3))).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });

  test('tells the state of a port', async () => {
    const { client } = await router();
    await client.create({ empty: 'aggregate' });
    await client.transact((changes) => changes.setPortState('a', 'up'));
    expect(await client.portState('a')).toEqual({ port: 'a', up: true, enabled: true });
    expect(await client.portState('empty')).toMatchObject({ up: false });
  });

  test('calls any RPC by name', async () => {
    const { client } = await router();
    const request = { contextId: { id: 'default' }, objectId: { id: 'a' } };
    const a = (await client.objects()).find(({ id }) => id === 'a');
    expect(await client.call('ObjectNID', request)).toEqual({ nid: String(a?.nid) });
    expect((await all(client.watch('Export', { contextId: 'default' }))).length).toBeGreaterThan(4);
    await expect(client.call('ObjectNid')).rejects.toThrow('did you mean "ObjectNID"?');
    await expect(client.call('Export')).rejects.toThrow('use watch');
    await expect(client.call('ObjectNID', { contxtId: {} })).rejects.toThrow('contxtId');
  });

  test('names the fault in text that it cannot read', async () => {
    const { client } = await router();
    await expect(client.addEntries('routes', { '10.0.0/8': 'drop' })).rejects.toThrow(
      'object "routes": ["10.0.0/8"]: ip.dst: "10.0.0" is not an IP address',
    );
    await expect(client.addEntries('missing', {})).rejects.toMatchObject({ code: 'NOT_FOUND' });
    await expect(client.transact((changes) => changes.setPortState('a', 'UP' as never))).rejects.toThrow(
      'did you mean "up"?',
    );
  });
});
