// UDP flows between the two farthest hosts of a layout, with the harness's default settings. Prints JSON.
import { buildFrame, fatTree, grid, Topology } from 'fwdplane/testing';

const FLOWS = 64;
const HOPS = 600_000;

const LAYOUTS = {
  grid: () => ({
    hosts: { a: '10.0.0.1', b: '10.0.1.1' },
    links: [...grid(25, 40).links, ['a', 'r0c0'], ['b', 'r24c39']],
  }),
  'fat-tree': () => fatTree(4),
};

const net = await Topology.start(LAYOUTS[process.argv[2]]());
const [a, b] = [net.hosts[0], net.hosts.at(-1)];
const frames = Array.from({ length: FLOWS }, (_, flow) =>
  buildFrame({ ip: { src: a.ip, dst: b.ip, ttl: 255 }, udp: { src: 1024 + flow }, payload: 'x'.repeat(100) }),
);

const start = performance.now();
while (net.hops < HOPS) {
  for (const frame of frames) await a.send(frame);
  await net.advance(10);
}
await net.idle();
const hops = (1000 * net.hops) / (performance.now() - start);
const drops = Object.keys(await net.drops());
if (drops.length > 0) throw new Error(`frames were dropped: ${drops}`);
console.log(JSON.stringify({ hops }));
await net.close();
