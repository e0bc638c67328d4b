// Frames go round and round a wire whose two ends are ports of the router.
import { setTimeout as sleep } from 'node:timers/promises';
import { buildFrame } from '../../dist/frames/frame.js';
import { IPV4, RouteSet } from '../support/routes.mjs';

const ROUTES = 100_000;
const FRAMES = 1024;
const MAC = '02:00:00:00:00:01';
const STAGES = [{ lookup: 'renew' }, { 'ip-receive': 'lan' }, { lookup: 'routes' }, 'ip-forward', 'ip-send'];

const dotted = (address) => [24, 16, 8, 0].map((shift) => (address >>> shift) & 255).join('.');

/** What leaves by port `out` comes in by port `in`, and is routed to `out` again. Returns a function that counts that. */
export async function openRouter(client, ends) {
  const routes = new RouteSet(ROUTES, IPV4).routes.filter(({ address }) => ![10, 127, 169].includes(address >>> 24));
  const hops = Array.from({ length: 64 }, (_, hop) => `10.0.2.${2 + hop}`);
  const actions = hops.map((via) => [{ 'next-hop': { interface: 'wan', via } }]);
  await client.apply({
    version: 1,
    objects: {
      in: { ...ends[0], input: STAGES },
      out: ends[1],
      renew: { exact: 'ip.ttl', entries: { 1: [{ set: { 'ip.ttl': 255 } }] } },
      core: { router: { routes: 'routes' } },
      lan: { interface: { router: 'core', port: 'in', mac: MAC, addresses: ['10.0.1.1/24'] } },
      wan: {
        interface: { router: 'core', port: 'out', addresses: ['10.0.2.1/24'] },
        entries: hops.map((ip) => ({ ip, mac: MAC })),
      },
      routes: {
        prefix: 'ip.dst',
        entries: Object.fromEntries(
          routes.map(({ address, length, nextHop }) => [`${dotted(address)}/${length}`, actions[nextHop]]),
        ),
      },
    },
  });
  while (!(await client.portState('out')).up) await sleep(20);
  const frames = routes
    .slice(0, FRAMES)
    .map(({ address }, at) =>
      buildFrame({ eth: { dst: MAC }, ip: { src: '10.0.1.2', dst: dotted(address), ttl: 1 + (at % 254) }, udp: {} }),
    );
  await Promise.all(frames.map((frame) => client.inject('in', frame, { header: 'ethernet' })));
  return (counters) => Number(counters.find(({ id }) => id === 'in').counters.rx_packets);
}
