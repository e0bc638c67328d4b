// One run of the topology suite, with the harness's default settings. Prints its figures as JSON.
import { Data } from 'fwdplane/ndn';
import { grid, Topology } from 'fwdplane/testing';

const PREFIXES = Array.from({ length: 10 }, (_, at) => ({
  name: `/p${at}`,
  from: `r${2 * at}c0`,
  at: `r${24 - 2 * at}c39`,
}));
const WINDOW = 16;
const FETCHES_IN_TURN = 80;

async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

let net;
const build = await seconds(async () => {
  net = await Topology.start({
    ...grid(25, 40),
    routes: Object.fromEntries(PREFIXES.map(({ name, at }) => [name, at])),
  });
});
const memory = process.memoryUsage.rss() / 1e6;

const consumers = [];
for (const { name, from, at } of PREFIXES) {
  const producer = await net.node(at).app();
  await producer.serve(name, (interest) => Data.make(interest.name, 'x'.repeat(100)));
  const engine = await net.node(from).app();
  for (let slot = 0; slot < WINDOW; slot++) consumers.push({ engine, prefix: `${name}/${slot}` });
}

// Every name is new, so no cache shortens a path.
async function consume({ engine, prefix }) {
  for (let count = 0; count < FETCHES_IN_TURN; count++) await engine.fetch(`${prefix}/${count}`);
}
const busy = await seconds(() => Promise.all(consumers.map(consume)));
const idle = 1000 * (await seconds(() => net.advance(3_600_000)));
console.log(JSON.stringify({ build, memory, idle, hops: net.hops / busy }));
await net.close();
