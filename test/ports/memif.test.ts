import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, ftruncateSync, openSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import fc from 'fast-check';
import { connect } from '../../src/client';
import { PortAction } from '../../src/gen/forwarding/common_pb';
import { PortEvents } from '../../src/pipeline/port-events';
import { testContext } from '../support/dataplane';
import { exchange, ndnNode } from '../support/ndn-node';
import { data, interest, until } from '../support/ndn-peer';
import { frame, hex } from './frames';
import { punts, tempPath } from './specs';

/** A dataplane with the memif port `m`, whose input is punted. */
async function end(memif, input = [{ transmit: 'cpu' }]) {
  const node = await testContext();
  const client = connect(node.dataplane);
  await client.create({ m: { memif, input }, cpu: { cpu: {} } });
  const port = node.context.objects.get('m');
  const events = [];
  node.context.services.get(PortEvents).subscribe((each) => each === port && events.push(port.up));
  const send = (...frames) =>
    node.context.batch.run(() => {
      for (const bytes of frames) port.take(port.parse(bytes, 0, bytes.length), PortAction.OUTPUT);
    });
  const drops = async () => (await node.counters('m')).drops;
  return { ...node, client, port, events, send, drops, got: punts(node, 'cpu') };
}

async function pair(settings = {}, input = undefined) {
  const socket = tempPath('memif.sock');
  const server = await end({ socket, ...settings }, input);
  const client = await end({ socket, role: 'client', ...settings }, input);
  await until(() => server.port.up && client.port.up);
  return { socket, server, client };
}

const onLinux = process.platform === 'linux' ? describe : describe.skip;

onLinux('between two dataplanes', () => {
  test.each(['interrupts', 'polling'])('with %s, frames of any length cross both ways, in order', async (mode) => {
    const { server, client } = await pair({ mode, ringSize: 64, bufferSize: 128 });
    const length = fc.oneof(fc.constantFrom(0, 1, 113, 114, 115, 242, 243), fc.nat(900));
    await fc.assert(
      fc.asyncProperty(fc.array(length, { maxLength: 8 }), fc.boolean(), async (lengths, up) => {
        const [from, to] = up ? [client, server] : [server, client];
        const whole = Buffer.from(Array.from({ length: 1000 }, (_, i) => i * 7 + lengths.length));
        whole.writeUInt16BE(0x88b5, 12);
        const frames = lengths.map((size) => whole.subarray(0, 14 + size));
        // In one buffer and each in its own, which are copied in different ways.
        from.context.batch.run(() => {
          for (const each of frames) from.port.output(from.port.parse(up ? whole : each, 0, each.length));
        });
        await until(() => to.got.length >= frames.length);
        expect(to.got.splice(0).map((punt) => hex(punt.frame))).toEqual(frames.map(hex));
      }),
      { seed: 1, numRuns: 60 },
    );
    expect([await server.drops(), await client.drops()]).toEqual([{}, {}]);
  });

  test('a full ring drops what it cannot take, and its indexes wrap', async () => {
    const { server, client } = await pair({ ringSize: 16_384, bufferSize: 128 }, ['drop']);
    const burst = Array(16_390).fill(frame(1));
    for (let round = 1; round <= 5; round++) {
      for (const [from, to] of [
        [server, client],
        [client, server],
      ]) {
        from.send(...burst);
        await until(async () => (await to.counters('m')).rx_packets === round * 16_384);
      }
    }
    expect([(await server.drops())['queue-full'], (await client.drops())['queue-full']]).toEqual([30, 30]);
  });

  test('either side may come first, go and come back, and leaves nothing behind', async () => {
    const socket = tempPath('memif.sock');
    const client = await end({ socket, role: 'client' });
    expect(client.port.details().no_peer).toMatch(/ENOENT/);
    client.send(frame(1));
    expect(await client.drops()).toEqual({ 'port-down': 1 });
    const open = [];
    for (const round of [1, 2]) {
      const server = await end(socket);
      await until(() => client.port.up);
      client.send(frame(round));
      await until(() => server.got.length === 1);
      await server.client.delete('m');
      await until(() => !client.port.up);
      open.push(readdirSync('/proc/self/fd').length);
    }
    expect([client.events, existsSync(socket), open[1]]).toEqual([[true, false, true, false], false, open[0]]);
  });

  test('one socket serves several IDs, each to one client that knows the secret', async () => {
    const socket = `@fwdplane-test-${process.pid}`;
    const server = await end({ socket, id: 7, secret: 'x'.repeat(24) });
    await server.client.create({ other: { memif: { socket, id: 8 } } });
    await expect(server.client.create({ twin: { memif: { socket, id: 8 } } })).rejects.toThrow(/"other" has ID 8/);
    await expect(end({ socket, id: 9 })).rejects.toThrow(/another socket or file is there/);
    const client = (settings) => end({ socket, role: 'client', ...settings });
    const right = await client({ id: 7, secret: 'x'.repeat(24) });
    await until(() => right.port.up);
    for (const [settings, cause] of [
      [{ id: 7 }, /secret is wrong/],
      [{ id: 9 }, /no interface with the ID 9/],
      [{ id: 7, secret: 'x'.repeat(24) }, /has a client already/],
    ]) {
      const { port } = await client(settings);
      await until(() => cause.test(port.details().no_peer));
    }
    expect([server.events, server.context.objects.get('other').up]).toEqual([[true], false]);
  });

  test('a peer that is killed is a link event, and its socket file is no obstacle', async () => {
    const socket = tempPath('memif.sock');
    const graph = tempPath('graph.json');
    writeFileSync(graph, JSON.stringify({ version: 1, objects: { m: { memif: socket, input: [{ transmit: 'm' }] } } }));
    const peer = spawn(process.execPath, [
      'dist/cli/main.js',
      'serve',
      graph,
      '--grpc',
      '127.0.0.1:0',
      '--http',
      '127.0.0.1:0',
    ]);
    try {
      const client = await end({ socket, role: 'client' });
      await until(() => client.port.up);
      client.send(frame(1, 9000));
      await until(() => client.got.length === 1);
      peer.kill('SIGKILL');
      await once(peer, 'exit');
      await end(socket);
      await until(() => client.events.length === 3);
      expect([client.events, hex(client.got[0].frame)]).toEqual([[true, false, true], hex(frame(1, 9000))]);
    } finally {
      peer.kill('SIGKILL');
    }
  });

  test('wrong settings, and a path that is taken, are refused', async () => {
    const socket = tempPath('taken');
    await expect(end({ socket, ringSize: 1000 })).rejects.toThrow(/power of 2/);
    await expect(end({ socket, secret: 'x'.repeat(25) })).rejects.toThrow(/24 bytes/);
    const other = createServer().listen(socket);
    await expect(end(socket)).rejects.toThrow(/another socket or file/);
    other.close();
  });

  test('NDN faces carry packets longer than a buffer, and outlive their peer', async () => {
    const socket = tempPath('memif.sock');
    const a = await ndnNode();
    const face = await a.add('m', 'face', { uri: `memif://${socket}?id=3&secret=s`, persistency: 1 });
    expect(face.details().uri).toBe(`memif://${socket}?role=server&id=3`);
    await a.route('/a', 'm');
    await expect(a.add('x', 'face', { uri: `memif://${socket}?rolle=client` })).rejects.toThrow(/role/);
    for (const round of [1, 2]) {
      const b = await ndnNode();
      await b.add('m', 'face', { uri: `memif://${socket}?id=3&role=client&secret=s` });
      await until(() => face.up && b.context.objects.get('m').up);
      await exchange(await a.app(), await b.producer('/a'), interest(`/a/${round}`), data(`/a/${round}`, 8000));
      await b.remove('m');
      await until(() => !face.up);
    }
  });
});

onLinux('a server whose client breaks the rules', () => {
  const SLOTS = 4;
  const [TO_SERVER, TO_CLIENT, BUFFERS, SIZE] = [0, 256, 1024, 4096];

  /** Speaks the handshake with `changes`, and resolves once the server has answered it or hung up. */
  async function mock(changes = {}) {
    const { libc } = require('../../src/sys/linux/libc');
    const { SharedMemory } = require('../../src/sys/linux/shared-memory');
    const { ControlChannel, openUnixSocket } = require('../../src/sys/linux/memif/control-channel');
    const socket = tempPath('memif.sock');
    const server = await end(socket);
    const { region = libc.memfdCreate('test', 3), interrupt = libc.eventfd(0, 0), size = SIZE, offset = 0 } = changes;
    ftruncateSync(region, SIZE);
    const memory = Buffer.from(new SharedMemory(region, SIZE).buffer);
    for (const at of [TO_SERVER, TO_CLIENT]) memory.writeUInt32LE(0x3e31f20, at);
    const ring = { type: 'addRing', index: 0, region: 0, log2Size: Math.log2(SLOTS), privateHeaderSize: 0 };
    const script = [
      [{ type: 'init', version: 0x200, id: 0, mode: 0, secret: '', name: 'mock' }],
      [{ type: 'addRegion', index: 0, size, sizeHigh: 0 }, region],
      [{ ...ring, flags: 1, offset }, interrupt],
      [{ ...ring, flags: 0, offset: TO_CLIENT }, interrupt],
      [{ type: 'connect', name: '' }],
    ];
    const peer = { server, memory, region, ended: undefined, head: 0 };
    const channel = new ControlChannel(server.context, openUnixSocket(socket, 'connect'), {
      hear: () => script.length > 0 && channel.send(...script.shift()),
      ended(cause) {
        peer.ended = cause;
        for (const fd of [region, interrupt]) closeSync(fd);
      },
    });
    await until(() => peer.ended ?? server.port.up);
    return Object.assign(peer, {
      /** Each descriptor is [flags, region, length, offset]. */
      post(at, descriptors, head = peer.head + descriptors.length) {
        for (const [flags, index, length, start] of descriptors) {
          const slot = at + 128 + 16 * (peer.head++ % SLOTS);
          for (const [i, word] of [flags + index * 65_536, length, start].entries())
            memory.writeUInt32LE(word, slot + 4 * i);
        }
        memory.writeUInt16LE(head, at + 6);
        libc.write(interrupt, BigUint64Array.of(1n), 8);
      },
    });
  }

  test.each([
    ['a plain file', () => ({ region: openSync(tempPath('file'), 'w+') }), /sealed against shrinking/],
    ['a memfd that cannot be sealed', (libc) => ({ region: libc.memfdCreate('test', 1) }), /sealed against shrinking/],
    ['less memory than it says', () => ({ size: SIZE + 1 }), /smaller than it is said/],
    ['a ring past the end', () => ({ offset: SIZE - 128 }), /within a region/],
    ['a ring with no cookie', () => ({ offset: 512 }), /cookie/],
    ['a file as its interrupt', () => ({ interrupt: openSync(tempPath('file'), 'w+') }), /not an eventfd/],
  ])('refuses %s', async (_, changes, cause) => {
    const { server, ended } = await mock(changes(require('../../src/sys/linux/libc').libc));
    expect([ended, server.port.details().no_peer]).toEqual([
      expect.stringMatching(cause),
      expect.stringMatching(cause),
    ]);
  });

  test('keeps the memory from shrinking, drops frames that lie outside it, and hangs up on a wild index', async () => {
    const peer = await mock();
    const { server, memory } = peer;
    expect(() => ftruncateSync(peer.region, 0)).toThrow(/EPERM/);
    const good = frame(1);
    memory.set(good, BUFFERS);
    const bad = [
      [0, 1, 60, BUFFERS],
      [0, 0, 60, SIZE - 59],
      [0, 0, 2 ** 32 - 1, BUFFERS],
      [0, 0, 60, 2 ** 32 - 30],
    ];
    for (const [i, descriptor] of bad.entries()) {
      peer.post(TO_SERVER, [descriptor, [0, 0, good.length, BUFFERS]]);
      await until(() => server.got.length > i);
    }
    peer.post(TO_SERVER, [[1, 0, 60, BUFFERS]]);
    await until(async () => (await server.drops())['bad-descriptor'] === 5);
    peer.post(TO_SERVER, [], peer.head + SLOTS + 1);
    expect(await until(() => peer.ended)).toMatch(/index is out of range/);
    expect([server.events, server.got.map((punt) => hex(punt.frame))]).toEqual([
      [true, false],
      bad.map(() => hex(good)),
    ]);
  });

  test('writes to no buffer outside the memory', async () => {
    const peer = await mock();
    peer.post(TO_CLIENT, [[0, 0, 2048, SIZE - 10]]);
    peer.server.send(frame(1));
    expect(await until(() => peer.ended)).toMatch(/buffer does not lie within a region/);
  });
});
