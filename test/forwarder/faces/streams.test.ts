import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { FacePortDesc_Persistency as Persistency } from '../../../src/gen/forwarding/ndn_faces_pb';
import { scratchFolder } from '../../support/command';
import { exchange, ndnNode } from '../../support/ndn-node';
import { connectStream, connectWebSocket, data, interest, lp, streamPeer, until } from '../../support/ndn-peer';

/** Data of exactly `size` bytes. */
const dataOfSize = (name, size) => data(name, size - (data(name, 1000).length - 1000));

describe.each([
  ['Unix', () => `unix://${scratchFolder()}/deep/er.sock`, connectStream],
  ['TCP', () => 'tcp4://127.0.0.1:0', connectStream],
  ['WebSocket', () => 'ws://127.0.0.1:0', connectWebSocket],
])('%s', (_, uri, connect) => {
  test('a peer gets a local on-demand face, which goes with its routes, and leaves its counts', async () => {
    const node = await ndnNode();
    const peer = await connect(await node.listen('door', uri()));
    const consumer = await node.app();
    const { faceId } = await peer.ok('rib/register', { name: '/a' });
    await exchange(consumer, peer, interest('/a/1'), dataOfSize('/a/1', 8800));
    const [face] = node.facesOf('door');
    expect(face).toMatchObject({ id: `door/${faceId}`, ephemeral: true, local: true });
    expect(face.details().persistency).toBe('on-demand');

    peer.close();
    await until(() => node.facesOf('door').length === 0);
    expect(await node.counters('door')).toMatchObject({ faces: 0, faces_accepted: 1, rx_data: 1, tx_interests: 1 });
    consumer.send(interest('/a/2'));
    expect((await consumer.next()).nack).toEqual({ reason: 150 });
    expect(await (await connect(node.context.objects.get('door').details().uri)).faceId()).toBeGreaterThan(faceId!);
  });

  test('a peer past max_faces is turned away, and the first is still served', async () => {
    const node = await ndnNode();
    const address = await node.listen('door', uri(), { maxFaces: 1 });
    const first = await connect(address);
    await first.settle();
    const second = await connect(address);
    await until(() => second.closed);
    await first.settle();
    expect((await node.counters('door')).drops).toEqual({ 'too-many-faces': 1 });
  });

  test('deleting the listener closes its faces', async () => {
    const node = await ndnNode();
    const peer = await connect(await node.listen('door', uri()));
    await peer.settle();
    const before = node.context.objects.all().length;
    await node.remove('door');
    await until(() => peer.closed);
    expect(node.context.objects.all()).toHaveLength(before - 2);
  });

  test('a reader that never reads gets a bounded queue and marks, then all that was queued, in order', async () => {
    const node = await ndnNode();
    const slow = await connect(await node.listen('door', uri()));
    await exchange(slow, await node.producer('/a'), interest('/a/big'), data('/a/big', 8000));
    slow.socket.pause();
    const ask = async (from, count) => {
      const token = (i) => Uint8Array.of((from + i) >> 8, from + i);
      slow.send(...Array.from({ length: count }, (_, i) => lp({ pitToken: token(i), fragment: interest('/a/big') })));
      await until(async () => (await node.counters('cs')).hits === from + count);
    };
    await ask(0, 1500);
    node.clock.advance(101);
    await ask(1500, 2500);
    const [{ id }] = node.facesOf('door');
    const { queued_bytes, drops, congestion_marks } = await node.counters(id);
    // 16 MiB of ours, and the kernel's buffer.
    expect(queued_bytes).toBeLessThan(24 * 2 ** 20);
    expect(drops['queue-full']).toBeGreaterThan(0);
    expect(congestion_marks).toBe(1);
    await (await node.app()).settle();

    slow.socket.resume();
    await until(() => slow.frames.length === 4000 - drops['queue-full']);
    const order = slow.frames.map(({ pitToken }) => pitToken![0] * 256 + pitToken![1]);
    expect(order).toEqual(order.toSorted((a, b) => a - b));
    expect(slow.frames.filter((frame) => frame.congestionMark)).toHaveLength(1);
    await until(async () => (await node.counters(id)).queued_bytes === 0);
  });

  test('a permanent face connects when its peer comes, and again when it comes back', async () => {
    const [near, far] = [await ndnNode(), await ndnNode()];
    const address = await far.listen('door', uri());
    await far.remove('door');
    const face = await near.add('up', 'face', { uri: address });
    await near.route('/a', 'up');
    const [consumer, producer] = [await near.app(), await far.producer('/a')];
    for (const name of ['/a/1', '/a/2']) {
      await until(() => face.details().fault);
      expect(face.up).toBe(false);
      await far.listen('door', address);
      near.clock.advance(250);
      await until(() => face.up);
      await exchange(consumer, producer, interest(name), data(name));
      await far.remove('door');
    }
  });
});

test('a persistent face goes when its peer does', async () => {
  const node = await ndnNode();
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const accepted = once(server, 'connection');
  await node.add('up', 'face', {
    uri: `tcp4://127.0.0.1:${server.address().port}`,
    persistency: Persistency.PERSISTENT,
  });
  const peer = streamPeer((await accepted)[0]);
  server.close();
  await peer.settle();
  peer.close();
  await until(() => !node.context.objects.findById('up'));
});

test('a huge length closes that face alone, after the frame before it', async () => {
  const node = await ndnNode();
  const [offender, producer] = [await node.app(), await node.producer('/a')];
  offender.send(Buffer.concat([interest('/a/1'), Buffer.from('64ffffffffffffffffff', 'hex'), interest('/a/2')]));
  await until(() => offender.closed);
  expect(await producer.nextName()).toBe('/a/1');
  await exchange(await node.app(), producer, interest('/a/3'), data('/a/3'));
  expect((await node.counters('apps')).drops).toEqual({ 'too-big': 1 });
});

test('the largest Data may come back with our PIT token, and the largest Interest leaves without it', async () => {
  const node = await ndnNode();
  const [consumer, producer] = [await node.app(), await node.producer('/a')];
  consumer.send(interest('/a/1'));
  const reply = dataOfSize('/a/1', 8800);
  producer.send(lp({ pitToken: (await producer.next()).pitToken, fragment: reply }));
  expect((await consumer.next()).fragment).toEqual(reply);
  const padded = (size) => interest('/a/2', { parameters: new Uint8Array(size) });
  consumer.send(padded(8800 - (padded(1000).length - 1000)));
  expect((await producer.next()).size).toBe(8800);
});

test('more faces than there are output chunks are all answered in one batch', async () => {
  const node = await ndnNode();
  const producer = await node.producer('/a');
  const consumers = await Promise.all(Array.from({ length: 300 }, node.app));
  for (const consumer of consumers) consumer.send(interest('/a/1'));
  await Promise.all(consumers.map((consumer) => consumer.settle()));
  producer.send(data('/a/1'));
  for (const consumer of consumers) expect(await consumer.nextName()).toBe('/a/1');
});

test('an HTTP request to the TCP port is not read as packets', async () => {
  const node = await ndnNode();
  const browser = await connectStream(await node.listen('tcp', 'tcp4://127.0.0.1:0'));
  browser.send(Buffer.concat([Buffer.from('POST /'.padEnd(81, 'x')), interest('/a/1')]));
  await until(() => browser.closed);
  expect(await node.counters('tcp')).toEqual({ faces: 0, faces_accepted: 1, drops: { 'not-ndn': 1 } });
});

test('a WebSocket from a web page is local only if its origin is allowed', async () => {
  const node = await ndnNode();
  const uri = await node.listen('ws', 'ws://127.0.0.1:0', { allowedOrigins: ['https://App.example:443/'] });
  const origins = [undefined, 'https://app.example', 'https://app.example.evil.test', 'http://app.example', 'null'];
  for (const origin of origins) await (await connectWebSocket(uri, { origin })).settle();
  expect(node.facesOf('ws').map((face) => face.local)).toEqual([true, true, false, false, false]);
});

describe('the path of a Unix listener', () => {
  test('is not taken from a live forwarder', async () => {
    const [first, second] = [await ndnNode(), await ndnNode()];
    await expect(second.listen('thief', first.socket)).rejects.toThrow(/is in use: another forwarder/);
    await (await first.app()).settle();
  });

  test('is taken from a dead one, and removed at the end', async () => {
    const path = `${scratchFolder()}/s`;
    const script = 'net.createServer().listen(process.argv[1], () => process.kill(process.pid, "SIGKILL"))';
    spawnSync(process.execPath, ['-e', script, path]);
    expect(existsSync(path)).toBe(true);
    const node = await ndnNode();
    await (await connectStream(await node.listen('heir', `unix://${path}`))).settle();
    await node.remove('heir');
    expect(existsSync(path)).toBe(false);
  });

  test('must not be another file, too long, or outside the allowed folders', async () => {
    const node = await ndnNode();
    const path = `${scratchFolder()}/notes`;
    writeFileSync(path, 'mine');
    await expect(node.listen('a', `unix://${path}`)).rejects.toThrow(/exists and is not a socket/);
    expect(readFileSync(path, 'utf8')).toBe('mine');
    await expect(node.listen('a', `unix://${path}${'x'.repeat(110)}`)).rejects.toThrow(/is longer than/);
    const outside = 'unix:///dev/null/fwdplane.sock';
    await expect(node.listen('a', outside)).rejects.toMatchObject({
      code: expect.stringMatching(/PERMISSION|INVALID/),
    });
  });
});
