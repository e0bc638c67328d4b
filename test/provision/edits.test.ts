// Apply with `previous`: an edit of a graph takes effect, and what was provisioned by other means stays.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, connect as dial } from 'node:net';
import { join } from 'node:path';
import { connect } from '../../src/client';
import { DataplaneService } from '../../src/gen/fwdplane/v1/service_pb';
import { parseGraph } from '../../src/graph/load';
import { Interest } from '../../src/ndn';
import { scratchFolder } from '../support/command';
import { testDataplane } from '../support/dataplane';
import { graph, refusal, stateOf } from './support';

async function editing(first, attributes = {}) {
  const dataplane = testDataplane();
  const client = connect(dataplane);
  let previous = parseGraph({ ...graph(first), attributes }).graph;
  await client.apply({ ...graph(first), attributes });
  return {
    client,
    exported: async () => JSON.parse((await client.export({ json: true })).text),
    async edit(objects, attributes = {}) {
      const next = parseGraph({ ...graph(objects), attributes }).graph;
      await dataplane.call(DataplaneService.method.apply, { contextId: 'default', graph: next, previous });
      previous = next;
    },
  };
}

const to = (port) => [{ transmit: port }];

test('entries that the edit adds, changes and drops follow it, and the others stay as they were provisioned', async () => {
  const table = (entries) => ({ a: 'fake', b: 'fake', t: { exact: ['l4.dst'], entries, default: ['drop'] } });
  const { client, edit, exported } = await editing(
    table({ 1: to('a'), 2: to('a'), 3: to('a'), 4: to('a'), 5: to('a') }),
  );
  await client.transact((tx) =>
    tx
      .addEntries('t', { 3: to('b'), 5: to('b'), 100: to('b') })
      .removeEntries('t', [4])
      .setDefault('t', to('b')),
  );
  await edit(table({ 2: ['drop'], 3: to('a'), 4: to('a'), 6: to('a') }));
  const { entries, default: otherwise } = (await exported()).objects.t;
  expect(entries).toEqual({ 2: ['drop'], 3: to('b'), 5: to('b'), 6: to('a'), 100: to('b') });
  expect(otherwise).toEqual(to('b'));
});

test('objects, attributes and members that the edit drops go, and those of others stay', async () => {
  const { client, edit, exported } = await editing(
    { gone: 'counter', deleted: 'counter', needed: 'counter', a: 'fake', s: { set: 'l4.dst', members: [1, 2, 3] } },
    { site: 'one', rack: 'two' },
  );
  await client.transact((tx) =>
    tx
      .create({ mine: 'counter' })
      .delete('deleted', 'needed')
      .update({ s: { set: 'l4.dst', members: [1, 2, 9] } })
      .setAttribute('owner', 'me'),
  );
  const a = { fake: {}, input: [{ count: 'needed' }] };
  await edit({ deleted: 'counter', needed: 'counter', a, s: { set: 'l4.dst', members: [2, 3, 4] } }, { site: 'one' });
  const { objects, attributes } = await exported();
  expect(Object.keys(objects)).toEqual(['a', 'mine', 'needed', 's']);
  expect(JSON.stringify(objects.s.members)).toMatch(/^\[.*02.*04.*09"\]$/);
  expect(objects.s.members).toHaveLength(3);
  expect(attributes).toEqual({ owner: 'me', site: 'one' });
});

test('rules take the order of the edited graph', async () => {
  const rules = (...ids) => ({
    t: { flow: {}, entries: ids.map((id) => ({ match: { 'ip.ttl': id }, do: ['drop'] })) },
  });
  const { edit, exported } = await editing(rules(1, 2, 3));
  await edit(rules(3, 4, 1));
  expect((await exported()).objects.t.entries.map(({ match }) => match['ip.ttl'])).toEqual([3, 4, 1]);
});

test('a port that the edit replaces takes over the entries of the graph and of others', async () => {
  const objects = (p, entries) => ({ p, t: { exact: ['in.port'], entries }, u: { exact: ['l4.dst'] } });
  const { client, edit, exported } = await editing(objects('fake', { p: to('p') }));
  await client.addEntries('u', { 1: to('p') });
  await edit({ ...objects({ link: 'wire' }, { p: to('p'), q: ['drop'] }), q: 'fake' });
  expect((await client.objects()).filter(({ removed }) => removed)).toEqual([]);
  expect((await exported()).objects).toMatchObject({ t: { entries: { p: to('p') } }, u: { entries: { 1: to('p') } } });
});

test('an edit that drops what the graph still names changes nothing', async () => {
  const a = { fake: {}, input: to('b') };
  const { client, edit } = await editing({ a, b: 'fake' });
  const before = await stateOf(client);
  await expect(edit({ a })).rejects.toEqual(refusal('NOT_FOUND', 'the graph has no object "b"'));
  expect(await stateOf(client)).toEqual(before);
});

test('a face can be renamed, although no two may have one peer', async () => {
  const { client, edit } = await editing({ old: { face: 'udp4://127.0.0.1:9' } });
  await edit({ renamed: { face: 'udp4://127.0.0.1:9' } });
  expect(await client.objects()).toMatchObject([{ id: 'renamed', up: true }]);
});

describe('a listener moves in one change', () => {
  const uriOf = async (client, id) => (await client.objects()).find((each) => each.id === id).details.uri;
  const answers = (place) =>
    new Promise((resolve) => {
      const socket = dial(place, () => resolve(Boolean(socket.destroy()))).on('error', () => resolve(false));
    });

  test('to a wider address, and stays where it was if that is refused', async () => {
    const client = connect(testDataplane());
    await client.apply(graph({ l: { listener: 'tcp4://127.0.0.1:0' } }));
    const port = Number(new URL(await uriOf(client, 'l')).port);
    const wider = graph({ l: { listener: `tcp4://0.0.0.0:${port}` } });
    const other = createServer().listen(port, '127.0.0.3');
    await once(other, 'listening');
    await expect(client.apply(wider)).rejects.toThrow('cannot listen');
    await new Promise((resolve) => other.close(resolve));
    await client.apply(wider, { dryRun: true });
    expect([await answers({ port, host: '127.0.0.1' }), await answers({ port, host: '127.0.0.2' })]).toEqual([
      true,
      false,
    ]);
    await client.apply(wider);
    expect(await answers({ port, host: '127.0.0.2' })).toBe(true);
  });

  test('to another ID, on the same socket file', async () => {
    const path = join(scratchFolder(), 'l.sock');
    const client = connect(testDataplane());
    await client.apply(graph({ old: { listener: `unix://${path}` } }));
    await client.transact((tx) => tx.create({ renamed: { listener: `unix://${path}` } }).delete('old'));
    expect(await answers({ path })).toBe(true);
  });

  test('with the UDP faces that share its socket', async () => {
    const peer = createSocket('udp4').bind(0, '127.0.0.1');
    await once(peer, 'listening');
    const client = connect(testDataplane());
    await client.apply(
      graph({
        l: { listener: 'udp4://127.0.0.1:0', input: to('f') },
        f: { face: `udp4://127.0.0.1:${peer.address().port}` },
      }),
    );
    const port = Number(new URL(await uriOf(client, 'l')).port);
    const sourcePort = async () => {
      const heard = once(peer, 'message');
      await client.inject('l', Interest.make('/a', { nonce: 1 }).bytes);
      return (await heard)[1].port;
    };
    const l = { listener: `udp4://0.0.0.0:${port}`, input: to('f') };
    await expect(client.apply(graph({ l, bad: { fake: {}, input: to('nobody') } }))).rejects.toThrow('nobody');
    expect(await sourcePort()).toBe(port);
    await client.apply(graph({ l }));
    expect(await sourcePort()).toBe(port);
    expect((await client.objects()).find(({ id }) => id === 'f').details.local_uri).toBe(l.listener);
    peer.close();
  });
});
