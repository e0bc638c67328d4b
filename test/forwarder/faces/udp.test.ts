import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { FacePortDesc_Persistency as Persistency } from '../../../src/gen/forwarding/ndn_faces_pb';
import { DataplaneService } from '../../../src/gen/fwdplane/v1/service_pb';
import { exchange, ndnNode } from '../../support/ndn-node';
import { connectUdp, data, interest, until } from '../../support/ndn-peer';

const hasIpv6 = Object.values(networkInterfaces()).some((all) => all?.some(({ address }) => address === '::1'));

for (const [uri, available] of [
  ['udp4://127.0.0.1:0', true],
  ['udp6://[::1]:0', hasIpv6],
] as const) {
  (available ? test : test.skip)(
    `${uri} (needs that loopback address): a peer has a face until it falls silent`,
    async () => {
      const node = await ndnNode();
      const peer = await connectUdp(await node.listen('udp', uri, { idleTimeoutMs: 60_000 }));
      await exchange(peer, await node.producer('/a'), interest('/a/1'), data('/a/1', 8000));
      expect(node.facesOf('udp')[0].details()).toMatchObject({
        uri: peer.uri,
        scope: 'non-local',
        persistency: 'on-demand',
      });
      node.clock.advance(59_000);
      await peer.settle();
      node.clock.advance(59_999);
      expect(node.facesOf('udp')).toHaveLength(1);
      node.clock.advance(1);
      expect(node.facesOf('udp')).toHaveLength(0);
    },
  );
}

test('a provisioned face shares the socket of the listener, takes over from an on-demand one, and outlives both', async () => {
  const node = await ndnNode();
  const uri = await node.listen('udp', 'udp4://127.0.0.1:0');
  const peer = await connectUdp(uri);
  await peer.settle();
  const face = await node.add('up', 'face', { uri: peer.uri });
  expect(face.details().local_uri).toBe(uri);
  expect(node.facesOf('udp')).toEqual([]);
  await expect(node.add('twin', 'face', { uri: peer.uri })).rejects.toThrow(/face "up" has this peer already/);
  await node.route('/a', 'up');
  await node.remove('udp');
  node.clock.advance(3_600_000);
  await exchange(await node.app(), peer, interest('/a/1'), data('/a/1'));
});

test('a face to a closed port lives on', async () => {
  const node = await ndnNode();
  const gone = await connectUdp('udp4://127.0.0.1:9');
  gone.close();
  const face = await node.add('up', 'face', { uri: gone.uri, persistency: Persistency.PERSISTENT });
  await node.route('/a', 'up');
  const consumer = await node.app();
  for (const name of ['/a/1', '/a/2', '/a/3']) {
    consumer.send(interest(name));
    await consumer.settle();
  }
  const socket = createSocket('udp4').bind(Number(new URL(gone.uri).port), '127.0.0.1');
  await once(socket, 'listening');
  consumer.send(interest('/a/4'));
  await once(socket, 'message');
  socket.close();
  expect(face.up).toBe(true);
});

test('a flood of new peers displaces only its own kind, and junk makes no face', async () => {
  const node = await ndnNode();
  const uri = await node.listen('udp', 'udp4://127.0.0.1:0', { maxFaces: 8 });
  const regular = await connectUdp(uri);
  await regular.settle();
  await regular.settle();
  const [face] = node.facesOf('udp');
  for (let i = 0; i < 100; i++) await (await connectUdp(uri)).settle();
  (await connectUdp(uri)).send(Buffer.from('hello'));
  await until(async () => (await node.counters('udp')).drops['not-ndn']);
  expect(await node.counters('udp')).toMatchObject({ faces: 8, faces_accepted: 101, evictions: 93 });
  expect(face.removed).toBe(false);
  await exchange(await connectUdp(uri), await node.producer('/a'), interest('/a/1'), data('/a/1'));
});

test('a face with a route outlasts a flood whose peers come back', async () => {
  const node = await ndnNode();
  const uri = await node.listen('udp', 'udp4://127.0.0.1:0', { maxFaces: 8 });
  const [producer, consumer] = [await connectUdp(uri), await node.app()];
  await producer.settle();
  await consumer.ok('rib/register', { name: '/a', faceId: node.facesOf('udp')[0].faceId });
  for (let i = 0; i < 40; i++) {
    node.clock.advance(10);
    const stranger = await connectUdp(uri);
    await stranger.settle();
    await stranger.settle();
  }
  expect(node.facesOf('udp')).toHaveLength(8);
  await exchange(consumer, producer, interest('/a/1'), data('/a/1'));
});

test('a change to the link settings of a listener reaches its faces', async () => {
  const node = await ndnNode();
  const peer = await connectUdp(await node.listen('udp', 'udp4://127.0.0.1:0'));
  await exchange(peer, await node.producer('/a'), interest('/a/1'), data('/a/1', 3000));
  await node.configure('udp', 'listener', { uri: 'udp4://127.0.0.1:0', link: { mtu: 1200 } });
  peer.send(interest('/a/1'));
  expect(await peer.next()).toMatchObject({ fragCount: 3 });
});

test('an on-demand face that is made permanent is exported, and keeps its ID and actions', async () => {
  const node = await ndnNode();
  const [peer, operator] = [await connectUdp(await node.listen('udp', 'udp4://127.0.0.1:0')), await node.app()];
  await peer.settle();
  const [{ faceId, id }] = node.facesOf('udp');
  expect(await operator.ok('faces/update', { faceId, persistency: 2 })).toMatchObject({ faceId, persistency: 2 });
  await node.remove('udp');
  node.clock.advance(3_600_000);
  await peer.settle();
  const exported: string[] = [];
  for await (const { graph } of node.dataplane.watch(DataplaneService.method.export, { contextId: 'default' })) {
    exported.push(...graph!.objects.map((object) => object.id));
  }
  expect(exported).toContain(id);
});

test('a face on a multicast group hears it, from any member', async () => {
  const node = await ndnNode();
  const member = createSocket({ type: 'udp4', reuseAddr: true }).bind(0, '127.0.0.1');
  await once(member, 'listening');
  try {
    const { port } = member.address();
    const face = await node.add('group', 'face', {
      uri: `udp4://239.255.23.170:${port}`,
      localUri: 'udp4://127.0.0.1:0',
    });
    expect(face.transport.multiAccess).toBe(true);
    const producer = await node.producer('/a');
    member.setMulticastInterface('127.0.0.1');
    member.send(interest('/a/1'), port, '239.255.23.170');
    expect(await producer.nextName()).toBe('/a/1');
  } finally {
    member.close();
  }
});
