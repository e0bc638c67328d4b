import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from '../../src/client';
import { buildFrame } from '../../src/frames/frame';
import { scratchFolder } from '../support/command';
import { until } from '../support/ndn-peer';
import { spawnServer } from '../support/serve';

const folder = scratchFolder();
const ROUTES = 16;
const WINDOW = 16;
const [TTL, DESTINATION_MAC] = [22, 5];

/** A generation shows twice in a packet: in the MAC that its route sets, and in the TTL that a second table sets. */
const generation = (number) => ({
  routes: Object.fromEntries(
    Array.from({ length: ROUTES }, (_, i) => [
      `10.${i}.0.0/${number % 2 ? 16 : 24}`,
      [{ set: { 'eth.dst': Uint8Array.of(2, 0, 0, 0, i, number % 256) } }, { transmit: 'wire' }],
    ]),
  ),
  marks: [{ set: { 'ip.ttl': number % 256 } }],
});

test.each([1, 2])(
  '1,000 swaps of a route set under load lose and misroute nothing, on %i shards',
  async (shards) => {
    const server = await spawnServer(folder, ['--empty', '--shards', String(shards)]);
    const client = connect(server.grpc);
    const socket = createSocket('udp4').bind(0, '127.0.0.1');
    await once(socket, 'listening');
    try {
      const tunnel = { local: '127.0.0.1:0', remote: `127.0.0.1:${socket.address().port}` };
      const objects = ({ routes, marks }) => ({
        wire: { tunnel, input: [{ lookup: 'routes' }, { lookup: 'marks' }] },
        routes: { prefix: 'ip.dst', entries: routes },
        marks: { action: {}, default: marks },
      });
      await client.apply({ version: 1, objects: objects(generation(0)) });
      const port = Number((await client.objects())[0].details.local.split(':')[1]);

      const frames = Array.from({ length: ROUTES }, (_, i) => buildFrame({ ip: { dst: `10.${i}.0.1` }, udp: {} }));
      const tally = { sent: 0, received: 0, misrouted: 0 };
      const generations = new Set();
      let swapping = true;
      const send = () => socket.send(frames[tally.sent++ % ROUTES], port, '127.0.0.1');
      socket.on('message', (frame) => {
        if (frame[DESTINATION_MAC] !== frame[TTL] || frame[DESTINATION_MAC - 1] !== frame[31]) tally.misrouted++;
        generations.add(frame[TTL]);
        if (swapping) send();
        if (++tally.received === tally.sent) socket.emit('drained');
      });
      for (let i = 0; i < WINDOW; i++) send();
      for (let number = 1; number <= 1000; number++) {
        const { routes, marks } = generation(number);
        if (number % 10 === 0) await client.apply({ version: 1, objects: objects({ routes, marks }) }, { prune: true });
        else await client.transact((tx) => tx.replaceEntries('routes', routes).setDefault('marks', marks));
      }
      swapping = false;
      await once(socket, 'drained');
      expect(tally).toEqual({ sent: tally.sent, received: tally.sent, misrouted: 0 });
      expect(generations.size).toBeGreaterThan(200);
    } finally {
      socket.close();
      client.close();
      await server.stop();
    }
  },
  120_000,
);

// Here no frame leaves the server: each shard sends its own round a memif, in bursts and as fast as it can.
(process.platform === 'linux' ? test : test.skip)(
  '1,000 swaps of routes that two shards read in place drop none of the frames that circle their queues',
  async () => {
    const server = await spawnServer(folder, ['--empty', '--shards', '2']);
    const client = connect(server.grpc);
    // A frame goes on only if the routes, which are shared, and the check, which is copied, are of one generation.
    const routesOf = (number) =>
      Object.fromEntries(
        Array.from({ length: ROUTES }, (_, i) => [
          `10.${i}.0.0/${number % 2 ? 16 : 24}`,
          [{ set: { 'meta.vrf': number + 1 } }],
        ]),
      );
    const checkOf = (number) => [{ match: { 'meta.vrf': number + 1 }, do: [{ transmit: 'out' }] }];
    const others = Object.fromEntries(
      Array.from({ length: 5000 }, (_, i) => [`11.${i >> 8}.${i & 255}.0/24`, ['drop']]),
    );
    const end = (role) => ({ socket: 'loop.sock', role, queues: 2 });
    const counted = async () => (await client.counters('in'))[0];
    try {
      await client.apply({
        version: 1,
        objects: {
          in: { memif: end('server'), input: [{ lookup: 'routes' }, { lookup: 'check' }] },
          out: { memif: end('client') },
          routes: { prefix: 'ip.dst', entries: routesOf(0) },
          check: { flow: {}, entries: checkOf(0) },
        },
      });
      await until(
        async () => (await client.objects()).filter(({ details }) => details.shards_with_queues).length === 2,
      );
      const frames = Array.from({ length: 64 }, (_, i) =>
        buildFrame({ ip: { dst: `10.${i % ROUTES}.0.${i}` }, udp: {} }),
      );
      await Promise.all(frames.map((frame) => client.inject('in', frame)));
      for (let number = 1; number <= 1000; number++) {
        await client.transact((tx) => {
          // Twice it is built anew, and large enough for each shard to cache its answers.
          if (number === 500 || number === 750) tx.replaceEntries('routes', others);
          else tx.removeEntries('routes', Object.keys(routesOf(number - 1)));
          return tx.addEntries('routes', routesOf(number)).replaceEntries('check', checkOf(number));
        });
      }
      expect((await counted()).drops).toEqual({});
      await client.transact((tx) => tx.replaceEntries('check', []));
      await until(async () => Number((await counted()).drops['no-output-port']) >= frames.length);
      const { counters, drops } = await counted();
      // Each frame was still going round.
      expect(drops).toEqual({ 'no-output-port': 64n });
      expect(Number(counters.rx_packets)).toBeGreaterThan(100 * frames.length);
    } finally {
      client.close();
      await server.stop();
    }
  },
  300_000,
);
