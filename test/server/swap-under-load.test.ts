import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from '../../src/client';
import { buildFrame } from '../../src/frames/frame';
import { scratchFolder } from '../support/command';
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
