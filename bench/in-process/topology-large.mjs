// Builds a grid of 10,000 routers and sends a packet across it, and then uses every one. Prints JSON.
import { grid, Topology } from 'fwdplane/testing';

const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;
const peakMegabytes = () => process.resourceUsage().maxRSS / 1000;

const net = await Topology.start({
  hosts: { a: '10.0.0.2/24', b: '10.0.1.2/24' },
  links: [...grid(100, 100).links, ['a', 'r0c0'], ['b', 'r99c99']],
});
await net.host('a').send({ ip: { dst: '10.0.1.2', ttl: 255 }, udp: {} });
await net.host('b').receive();
const [build, memory] = [cpuSeconds(), peakMegabytes()];

for (const node of net.nodes) await node.client.counters('router');
console.log(JSON.stringify({ build, memory, buildAll: cpuSeconds(), memoryAll: peakMegabytes() }));
process.exit();
