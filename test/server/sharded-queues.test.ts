// One server sends each frame back by the port that it came in by. Another, at the far end of that port, is the test's.
import { existsSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { FAMILIES, fromA } from '../ip/lab';
import { ip, piece, tcp, udp } from '../ip/wire';
import { describeWithHosts, sh } from '../ports/hosts';
import { scratchFolder } from '../support/command';
import { connectStream, data, interest, until } from '../support/ndn-peer';
import { FLOWS, FRAMES, frameFrom, shardedServer, shardsOf } from '../support/shards';

const scratch = scratchFolder();
const PAIR = 'ip link add x type veth peer name y';
const PLAIN = FAMILIES.flatMap(({ A, B }) =>
  FLOWS.flatMap((from) =>
    [udp(8, from, 53), tcp({ from, to: 443, payload: Buffer.alloc(8) })].map((upper) => fromA(ip(A, B, upper))),
  ),
);
const FRAGMENTS = FAMILIES.map(({ A, B }) => fromA(piece(A, B, udp(64), 32)));
const unstamped = (frames) => frames.map((frame) => frame.subarray(0, -1).toString('hex')).sort();

/** The two ends of each kind of wire. */
const WIRES = {
  kernel: () => [{ kernel: 'x' }, { kernel: 'y' }, sh(PAIR)],
  tap: () => [{ tap: 'x', enabled: true }, { kernel: 'x' }],
  memif: (folder) =>
    ['server', 'client'].map((role) => ({ memif: { socket: join(folder, 'memif'), role, queues: 2 } })),
};

/** Its descriptors, and its mappings of rings. */
const heldBy = ({ pid }) =>
  `${readdirSync(`/proc/${pid}/fd`).length} ${readFileSync(`/proc/${pid}/maps`, 'utf8').split(/socket:|memfd:/).length}`;

const servers = [];
afterEach(() => Promise.all(servers.splice(0).map((server) => server.stop('SIGKILL'))));

async function startServer(flags, wrapper = undefined) {
  const folder = mkdtempSync(join(scratch, 's'));
  const server = await shardedServer(folder, ['--allow-path', scratch, ...flags], wrapper);
  servers.push(server);
  return { ...server, folder };
}

const queuesOf = async (client, id = 'wire') =>
  (await client.objects()).find((each) => each.id === id).details.shards_with_queues;

async function mirror(kind, wrapper = undefined) {
  const [server, peer] = await Promise.all([
    startServer(['--empty'], wrapper),
    startServer(['--empty', '--shards', '2']),
  ]);
  const [near, far] = WIRES[kind](server.folder);
  const graph = {
    wire: { ...near, input: [{ lookup: 'fuse' }, 'stamp', { transmit: 'wire' }] },
    fuse: { exact: 'l4.dst', entries: { 1: ['hold-first', 'drop'], 2: ['crash', 'drop'] } },
  };
  const { client } = await server.lab('mirror', graph, { Shards: '2' });
  const test = await peer.lab('test', {
    wire: { ...far, input: [{ transmit: 'cpu' }] },
    cpu: { cpu: {}, input: [{ transmit: 'wire' }] },
  });
  const ready = () =>
    until(
      async () =>
        (await queuesOf(client)) === '2' &&
        (await queuesOf(test.client)) === '2' &&
        (await test.client.portState('wire')).up,
    );
  await ready();
  const echo = (frames, count = frames.length) => test.send('cpu', frames, 'cpu', count);
  const setShards = (Shards) => client.transact((tx) => tx.setAttribute('Shards', Shards));
  return { server, client, graph, echo, ready, setShards, peer: test.client };
}

describeWithHosts('queues of ports', () => {
  describe.each(Object.keys(WIRES))('%s', (kind) => {
    test("the second shard's flows come and go while the first is held up", async () => {
      const { server, client, echo } = await mirror(kind);
      const back = await echo([...PLAIN, ...FRAGMENTS]);
      expect([unstamped(back), shardsOf(back)]).toEqual([unstamped([...PLAIN, ...FRAGMENTS]), [0, 1]]);
      const [{ counters, drops }] = await client.counters('wire');
      expect([counters.rx_packets, counters.tx_packets, drops]).toEqual([98n, 98n, {}]);
      const seconds = (await echo(PLAIN)).filter((frame) => frame.at(-1) === 1);
      await echo(
        FLOWS.map((port) => frameFrom(port, 1)),
        0,
      );
      await until(() => existsSync(join(server.folder, 'held')));
      expect(unstamped(await echo(seconds))).toEqual(unstamped(seconds));
      writeFileSync(join(server.folder, 'released'), '');
    }, 60_000);

    test('no frame is lost or doubled while shards come and go, and nothing stays open', async () => {
      const { server, client, graph, echo, ready, setShards } = await mirror(kind);
      const before = heldBy(server);
      let changing = true;
      let sent = 0;
      const load = (async () => {
        for (; changing; sent += FRAMES.length) expect(unstamped(await echo(FRAMES))).toEqual(unstamped(FRAMES));
      })();
      for (const Shards of ['1', '2', '1', '2', '1', '2']) await setShards(Shards);
      changing = false;
      await load;
      await ready();
      expect(Number((await client.counters('wire'))[0].counters.rx_packets)).toBe(sent);
      await until(() => heldBy(server) === before);
      await client.apply({ version: 1, attributes: { Shards: '2' }, objects: {} }, { prune: true });
      await client.apply({ version: 1, objects: graph });
      await ready();
      expect(shardsOf(await echo(FRAMES))).toEqual([0, 1]);
      await until(() => heldBy(server) === before);
    }, 60_000);

    test('the queues come back from a thread that dies', async () => {
      const { server, echo, ready } = await mirror(kind);
      const before = heldBy(server);
      await echo(
        FLOWS.map((port) => frameFrom(port, 2)),
        0,
      );
      await until(() => server.log().includes('shards are running again'));
      await ready();
      expect(shardsOf(await echo(FRAMES))).toEqual([0, 1]);
      await until(() => heldBy(server) === before);
    }, 60_000);
  });

  test('a kernel port has queues again on a device that was down, renamed, or made anew', async () => {
    const { client, echo, ready } = await mirror('kernel');
    for (const [away, back] of [
      ['ip link set x down', 'ip link set x up'],
      ['ip link set x down; ip link set x name z', 'ip link set z name x'],
      ['ip link delete x', PAIR],
    ]) {
      sh(away);
      await until(async () => (await queuesOf(client)) === undefined);
      sh(back);
      await ready();
      await until(async () => (await client.portState('wire')).up);
      const got = await echo(FRAMES);
      expect([unstamped(got), shardsOf(got)]).toEqual([unstamped(FRAMES), [0, 1]]);
    }
  }, 60_000);

  test('a memif peer with many rings is turned away while descriptors are short, and then connects', async () => {
    const [server, peer] = await Promise.all([startServer(['--empty']), startServer(['--empty'])]);
    const socket = join(server.folder, 'memif');
    await server.root.apply({ version: 1, objects: { wire: { memif: socket } } });
    const open = readdirSync(`/proc/${server.pid}/fd`).map(Number);
    const free = Array.from({ length: 200 }, (_, fd) => fd).filter((fd) => !open.includes(fd));
    // The connection, the region and the eight interrupts fit; what waits for each inbound ring does not.
    sh(`prlimit --pid ${server.pid} --nofile=${free[11]}:`);
    await peer.root.apply({ version: 1, objects: { wire: { memif: { socket, role: 'client', queues: 4 } } } });
    await until(async () => (await server.root.objects())[0].details.no_peer.includes('epoll_create'));
    sh(`prlimit --pid ${server.pid} --nofile=200:`);
    await until(async () => (await server.root.portState('wire')).up);
  }, 60_000);

  test('a kernel port has queues on a device that is made anew before the shards hear of its loss', async () => {
    const { server, client, echo, ready } = await mirror('kernel');
    await client.addEntries('fuse', { 3: ['drop'] });
    process.kill(server.pid, 'SIGSTOP');
    sh(`ip link delete x; ${PAIR}`);
    process.kill(server.pid, 'SIGCONT');
    await until(async () => {
      await echo([frameFrom(1, 3)], 0);
      return (await client.counters('wire'))[0].drops['drop-action'];
    });
    await ready();
    expect(shardsOf(await echo(FRAMES))).toEqual([0, 1]);
  }, 60_000);

  test('the name of a TAP device is free once its context is deleted, though a shard was slow to let go', async () => {
    const server = await startServer(['--empty', '--shards', '2']);
    const { client } = await server.lab('brief', { wire: { tap: 'x' }, a: { cpu: {}, input: ['hold-others'] } });
    expect(await queuesOf(client)).toBe('2');
    const held = Promise.allSettled(FRAMES.map((frame) => client.inject('a', frame)));
    await until(() => existsSync(join(server.folder, 'held')));
    const devicesAfterwards = client.deleteContext().then(() => sh('ip -brief link'));
    await sleep(700);
    writeFileSync(join(server.folder, 'released'), '');
    expect(await devicesAfterwards).not.toMatch(/^x /m);
    await held;
  }, 60_000);

  test('queues work in a Node whose private handles have changed', async () => {
    const preload = join(scratch, 'other-node.cjs');
    writeFileSync(
      preload,
      `if (!require('node:worker_threads').isMainThread) process.binding('pipe_wrap').Pipe.prototype.useUserBuffer = undefined;`,
    );
    const { echo } = await mirror('memif', ['env', `NODE_OPTIONS=--require ${preload}`]);
    expect(shardsOf(await echo(FRAMES))).toEqual([0, 1]);
  }, 60_000);

  test('a TAP device with queues has an owner, so that no other user can add one', async () => {
    await mirror('tap');
    expect(sh('ip -details link show x')).toMatch(/multi_queue .*user root/);
  }, 60_000);

  test('an NDN face on memif queues carries packets of any size between two forwarders', async () => {
    const [near, far] = await Promise.all([0, 1].map(() => startServer(['--shards', '2'])));
    const face = (role) => ({
      wire: { face: `memif://${near.folder}/memif?role=${role}&queues=2`, input: [{ lookup: 'ndn' }] },
    });
    await near.root.create(face('server'));
    await far.root.create(face('client'));
    await near.root.addEntries('fib', { '/far': 'wire' });
    await until(async () => (await queuesOf(near.root)) === '2' && (await queuesOf(far.root)) === '2');
    const [consumer, producer] = await Promise.all([near, far].map(({ socket }) => connectStream(`unix://${socket}`)));
    await far.root.addEntries('fib', { '/far': `unix/${await producer.faceId()}` });
    const names = Array.from({ length: 60 }, (_, i) => `/far/${i}`);
    const packets = names.map((name, i) => data(name, 100 * i));
    consumer.send(...names.map((name) => interest(name)));
    await until(() => producer.frames.length === 60);
    producer.send(...packets);
    await until(() => consumer.frames.length === 60);
    expect(consumer.frames.map(({ fragment }) => Buffer.from(fragment)).sort(Buffer.compare)).toEqual(
      packets.map((each) => Buffer.from(each)).sort(Buffer.compare),
    );
    const [{ counters, drops }] = await near.root.counters('wire');
    expect([counters.tx_interests, counters.rx_data, drops]).toEqual([60n, 60n, {}]);
  }, 60_000);
});
