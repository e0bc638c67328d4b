import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { udpFrame } from '../bench/support/frames.mjs';
import { below, repeat } from './pace.mjs';

const TTL = 64;
const [MAC_SRC_AT, IP_DST_AT] = [6, 30];
const LOCAL_MAC = 0x02_00_00_00_00_00;
const NET_10 = 10 * 2 ** 24;

/** The far end of both tunnels. It checks that each frame comes back one hop older, and otherwise the same. */
export async function openHost(tally) {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 4 << 20 });
  socket.on('message', (frame) => {
    tally.received++;
    const fields = { macSrc: frame.readUIntBE(MAC_SRC_AT, 6), ipDst: frame.readUInt32BE(IP_DST_AT), ttl: TTL - 1 };
    if (!udpFrame(fields).equals(frame)) tally.wrong++;
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  return {
    port: socket.address().port,
    /** From a new source, to 10.NETWORK.x.y; cut short if `length` is given. */
    send(address, network, length) {
      const ipDst = NET_10 + network * 2 ** 16 + below(2 ** 16);
      const frame = udpFrame({ macSrc: LOCAL_MAC + below(2 ** 32), ipDst, ttl: TTL });
      tally.sent++;
      socket.send(frame.subarray(0, length), Number(address.split(':')[1]), '127.0.0.1');
    },
    close: () => socket.close(),
  };
}

/** Network 0 is routed, 1 is dropped, and the routes to 2 come and go. */
export function frames(run) {
  return repeat(run, 40, () => {
    for (let i = 0; i < 30; i++) run.host.send(run.addresses.a, [0, 0, 0, 1, 2, 2][i % 6]);
    run.host.send(run.addresses.a, 0, 10);
  });
}

/** Half of them go through a counter of their own, which is deleted while they still hold it. */
export function routeChurn(run) {
  const { client } = run;
  return repeat(run, 500, async () => {
    const counter = `counter-${run.serial++}`;
    const prefixes = [...new Set(Array.from({ length: 50 }, () => `10.2.${below(256)}.0/${24 + below(3)}`))];
    const actions = (i) => [...(i % 2 === 0 ? [{ count: counter }] : []), { transmit: 'b' }];
    const entries = Object.fromEntries(prefixes.map((prefix, i) => [prefix, actions(i)]));
    await client.transact((changes) => changes.create({ [counter]: 'counter' }).addEntries('routes', entries));
    await client.addEntries('acl', { '/steady/popular': ['drop'] });
    await client.delete(counter);
    await client.removeEntries('acl', ['/steady/popular']);
    await sleep(100);
    await client.removeEntries('routes', prefixes);
    run.tally.events.routes += 2 * prefixes.length;
  });
}
