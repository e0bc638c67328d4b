import { once } from 'node:events';
import { createServer } from 'node:net';
import { Data } from '../../../src/ndn/packet/data';
import { Name } from '../../../src/tlv/name';
import { ControlResponse } from '../../../src/tlv/nfd-control';
import {
  ChannelStatus,
  CsInfo,
  FaceEvent,
  FaceQueryFilter,
  FaceStatus,
  GeneralStatus,
} from '../../../src/tlv/nfd-datasets';
import { exchange, ndnNode } from '../../support/ndn-node';
import { connectUdp, data, interest, joinLink, streamPeer, until } from '../../support/ndn-peer';

async function withUdp() {
  const node = await ndnNode();
  const localUri = await node.listen('udp', 'udp4://127.0.0.1:0');
  return { node, localUri, app: await node.app(), peer: await connectUdp(localUri) };
}

test('a UDP face on loopback is created, found, refused a second time, updated and destroyed', async () => {
  const { node, localUri, app, peer } = await withUdp();
  const { uri } = peer;
  const created = await app.ok('faces/create', { uri, mtu: 1400, flags: 2, mask: 6 });
  const { faceId } = created;
  const settings = { faceId, flags: 2, persistency: 0, mtu: 1400, markingIntervalNs: 1e8, congestionThreshold: 65_536 };
  expect(created).toEqual({ ...settings, uri, localUri });
  expect(await app.command('faces/create', { uri })).toMatchObject({ status: 409, body: created });
  const query = (filter) => app.dataset('faces/query', FaceStatus, FaceQueryFilter.encode(filter));
  expect(await query({ uriScheme: 'udp4' })).toMatchObject([{ ...created, scope: 0, linkType: 0 }]);
  expect(await query({ uri, scope: 1 })).toEqual([]);

  const change = { faceId, flags: 4, mask: 6, persistency: 2, congestionThreshold: 10 };
  expect(await app.ok('faces/update', change)).toEqual({
    ...settings,
    flags: 4,
    persistency: 2,
    congestionThreshold: 10,
  });
  const refused = { flags: 1, mask: 1, mtu: 63 };
  expect(await app.command('faces/update', { faceId, ...refused })).toMatchObject({ status: 409, body: refused });
  await app.ok('rib/register', { name: '/a', faceId });
  await exchange(app, peer, interest('/a/1'), data('/a/1'));
  expect(node.context.objects.get(uri).ephemeral).toBe(false);

  for (const _ of [1, 2]) expect(await app.ok('faces/destroy', { faceId })).toEqual({ faceId });
  expect(await query({ faceId })).toEqual([]);
  expect(node.context.objects.findById(uri)).toBeUndefined();
});

test('a TCP face is created once it has connected, and not at all if it cannot', async () => {
  const node = await ndnNode();
  const app = await node.app();
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const [uri, accepted] = [`tcp4://127.0.0.1:${server.address().port}`, once(server, 'connection')];
  const { faceId, localUri } = await app.ok('faces/create', { uri });
  const peer = streamPeer((await accepted)[0]);
  server.close();
  expect(localUri).toBe(`tcp4://127.0.0.1:${peer.socket.remotePort}`);
  await peer.settle();
  await app.ok('faces/destroy', { faceId });
  await until(() => peer.closed);
  for (const persistency of [0, 2]) {
    expect(await app.command('faces/create', { uri, persistency })).toMatchObject({
      status: 504,
      text: expect.stringContaining('ECONNREFUSED'),
    });
    await until(() => !node.context.objects.findById(uri));
  }
});

test.each([
  [400, 'create', { uri: 'udp://127.0.0.1:6363' }],
  [400, 'create', { uri: 'udp6://[0::1]:6363' }],
  [400, 'create', { uri: 'unix:///tmp/x' }],
  [400, 'create', { uri: 'udp4://127.0.0.1:7001', persistency: 3 }],
  [406, 'create', { uri: 'dev://eth0' }],
  [406, 'create', { uri: 'udp4://224.0.23.170:56363' }],
  [406, 'create', { uri: 'udp4://127.0.0.1:7001', persistency: 1 }],
  [406, 'create', { uri: 'udp4://127.0.0.1:7001', mtu: 63 }],
  [406, 'create', { uri: 'udp4://127.0.0.1:7001', flags: 1, mask: 1 }],
  [406, 'create', { uri: 'udp4://127.0.0.1:7001', localUri: 'udp4://127.0.0.1:7002' }],
  [406, 'create', { uri: 'tcp4://127.0.0.1:7001', mtu: 1000 }],
  [406, 'create', { uri: 'ether://[02:00:00:00:00:01]' }],
  [504, 'create', { uri: 'ether://[02:00:00:00:00:01]', localUri: 'dev://nothing' }],
  [404, 'update', { faceId: 99_999 }],
  [409, 'update', { persistency: 2 }],
  [409, 'update', { mtu: 1000 }],
  [400, 'destroy', { faceId: 0 }],
  [403, 'destroy', { faceId: 1 }],
])('status %i for faces/%s %j', async (status, verb, parameters) => {
  const app = await (await ndnNode()).app();
  expect(await app.command(`faces/${verb}`, parameters)).toMatchObject({ status });
});

test('the lists hold the reserved faces, the time left to an on-demand one, and the listeners', async () => {
  const { node, localUri, app, peer } = await withUdp();
  await peer.settle();
  node.clock.advance(1000);
  const faces = await app.dataset('faces/list', FaceStatus);
  expect(faces.slice(0, 3).map(({ faceId, uri }) => `${faceId} ${uri}`)).toEqual([
    '1 internal://',
    '254 contentstore://',
    '255 null://',
  ]);
  expect(faces).toHaveLength(5);
  expect(faces.find(({ uri }) => uri === peer.uri)).toMatchObject({
    expirationMs: 599_000,
    persistency: 1,
    inInterests: 1,
    outNacks: 1,
  });
  expect(await app.dataset('faces/channels', ChannelStatus)).toEqual([{ localUri: node.socket }, { localUri }]);
  const refusal = await app.fetch('/localhost/nfd/faces/query/junk', { canBePrefix: true });
  expect([refusal.contentType, ControlResponse.parse(refusal.content).status]).toEqual([3, 400]);
});

test('a face that is told to stay leaves its counts with its listener, and the total counts them once', async () => {
  const { node, app, peer } = await withUdp();
  await peer.settle();
  const [face] = node.facesOf('udp');
  await app.ok('faces/update', { faceId: face.faceId, persistency: 0 });
  expect([await node.counters('udp'), await node.counters(face.id)]).toMatchObject([{ tx_nacks: 1 }, { tx_nacks: 1 }]);
  const total = async () => (await app.dataset('status/general', GeneralStatus))[0].outNacks;
  const before = await total();
  await app.ok('faces/destroy', { faceId: face.faceId });
  expect([before, await total()]).toEqual([1, 1]);
});

test('events tell of a face from creation to destruction, to those who wait and those who come late', async () => {
  const node = await ndnNode();
  const app = await node.app();
  await app.settle();
  node.clock.advance(1000);
  app.send(interest('/localhost/nfd/faces/events', { canBePrefix: true, mustBeFresh: true }));
  await app.settle();
  const peer = await node.linked('up');
  const first = Data.decode((await app.next()).fragment!);
  expect(String(first.name)).toBe('/localhost/nfd/faces/events/seq=1');
  const event = async (sequence) =>
    FaceEvent.parse((await app.fetch(`/localhost/nfd/faces/events/seq=${sequence}`)).content);
  peer.close();
  expect(await event(2)).toMatchObject({ kind: 4, uri: 'memory://up' });
  await joinLink(node.context, 'up').settle();
  await node.remove('up');
  expect([FaceEvent.parse(first.content).kind, (await event(3)).kind, (await event(4)).kind]).toEqual([1, 3, 2]);
});

test('the cache is counted, configured and erased, and the totals outlive the faces', async () => {
  const node = await ndnNode();
  const [app, producer] = [await node.app(), await node.producer('/a')];
  for (let i = 0; i < 300; i++) await exchange(app, producer, interest(`/a/${i}`), data(`/a/${i}`));
  await app.fetch('/a/7');
  expect(await app.dataset('cs/info', CsInfo)).toMatchObject([{ capacity: 65_536, flags: 3, entries: 300, hits: 1 }]);
  const name = Name.from('/a');
  expect(await app.ok('cs/erase', { name, count: 4 })).toEqual({ name, count: 4 });
  expect(await app.ok('cs/erase', { name })).toEqual({ name, count: 256, capacity: 256 });
  expect(await app.ok('cs/config', { flags: 0, mask: 1 })).toEqual({ capacity: 65_536, flags: 2 });
  expect(await app.ok('cs/config', { capacity: 10 })).toEqual({ capacity: 10, flags: 2 });

  producer.close();
  await until(() => node.facesOf('apps').length === 1);
  node.clock.advance(2000);
  const [status] = await app.dataset('status/general', GeneralStatus);
  // Six management exchanges came before this one.
  expect(status).toMatchObject({ csEntries: 10, fibEntries: 2, inData: 306, inInterests: 308, outData: 307 });
  expect(status.currentTime - status.startTime).toBe(2000);
});
