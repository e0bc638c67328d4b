// For the router the load takes no core: frames go round and round a wire whose two ends are in the context.
import { execFileSync } from 'node:child_process';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../../dist/client/index.js';
import { nameShareOf } from '../../dist/core/shard.js';
import { buildFrame } from '../../dist/frames/frame.js';
import { Load } from '../ndn/load.mjs';
import { OURS } from '../support/bench.mjs';
import { startServer, threadTimesOf } from '../support/processes.mjs';
import { IPV4, RouteSet } from '../support/routes.mjs';

export const description = 'one context with one shard against two, and the share of the work that stays serial';

const ROUTES = 10_000;
const FRAMES = 512;
/** Until the compilers have done their work. A busy machine needs longer, and is given longer runs. */
const WARM_UP_RUNS = 2;
const MAC = '02:00:00:00:00:01';
const STAGES = [{ 'ip-receive': 'lan' }, { lookup: 'routes' }, 'ip-forward', { set: { 'ip.ttl': 64 } }, 'ip-send'];

const dotted = (address) => [24, 16, 8, 0].map((shift) => (address >>> shift) & 255).join('.');

/** What leaves by port `out` comes in by port `in`, and is routed to `out` again. */
async function openRouter(client, ends) {
  const routes = new RouteSet(ROUTES, IPV4).routes.filter(({ address }) => ![10, 127, 169].includes(address >>> 24));
  const hops = Array.from({ length: 64 }, (_, hop) => `10.0.2.${2 + hop}`);
  await client.apply({
    version: 1,
    objects: {
      in: { ...ends[0], input: STAGES },
      out: ends[1],
      core: { router: { routes: 'routes' } },
      lan: { interface: { router: 'core', port: 'in', mac: MAC, addresses: ['10.0.1.1/24'] } },
      wan: {
        interface: { router: 'core', port: 'out', addresses: ['10.0.2.1/24'] },
        entries: hops.map((ip) => ({ ip, mac: MAC })),
      },
      routes: {
        prefix: 'ip.dst',
        entries: Object.fromEntries(
          routes.map(({ address, length, nextHop }) => [
            `${dotted(address)}/${length}`,
            [{ 'next-hop': { interface: 'wan', via: hops[nextHop] } }],
          ]),
        ),
      },
    },
  });
  while (!(await client.portState('out')).up) await sleep(20);
  const frames = routes
    .slice(0, FRAMES)
    .map(({ address }) => buildFrame({ eth: { dst: MAC }, ip: { src: '10.0.1.2', dst: dotted(address) }, udp: {} }));
  const count = async () => {
    const all = await client.counters();
    const dropped = all.find(({ drops }) => Object.keys(drops).length > 0);
    if (dropped) throw new Error(`${dropped.id} dropped frames: ${Object.keys(dropped.drops)}`);
    return Number(all.find(({ id }) => id === 'in').counters.rx_packets);
  };
  await Promise.all(frames.map((frame) => client.inject('in', frame, { header: 'ethernet' })));
  return async (seconds) => {
    const before = await count();
    return (await sleep(1000 * seconds).then(count)) - before;
  };
}

/** The load is in this process, so only the CPU times say what the forwarder could do. */
function openNdn(client, socket) {
  const count = async () => Number((await client.counters('pit'))[0].counters.satisfied ?? 0);
  return async (seconds) => {
    const load = await new Load({ socket }, { transport: 'unix', window: 1024 }).open();
    const before = await count();
    const { wrong } = await load.run(seconds).finally(() => load.close());
    if (wrong > 0) throw new Error(`${wrong} answers were wrong`);
    return (await count()) - before;
  };
}

const memifEnds = (socket) => ['server', 'client'].map((role) => ({ memif: { socket, role, ringSize: 2048 } }));

/** Only as root, in a network namespace that has nothing else. */
function vethEnds(bench) {
  if (process.getuid?.() !== 0 || Object.keys(networkInterfaces()).some((name) => name !== 'lo')) return undefined;
  const ip = (words) => execFileSync('ip', words.split(' '));
  ip('link set lo up');
  ip('link add shard0 type veth peer name shard1');
  bench.defer(() => ip('link delete shard0'));
  for (const name of ['shard0', 'shard1']) ip(`link set ${name} addrgenmode none up`);
  return [{ kernel: 'shard0' }, { kernel: 'shard1' }];
}

const evenly = (count) => 1 / count;
const byName = (count) => nameShareOf({ index: 0, count });

/** Each with the part of the packets that the first of so many shards takes. */
function worksOf(bench) {
  const veth = bench.wants('shards, router on veth') && vethEnds(bench);
  return [
    ['shards, router on a link', evenly, (client) => openRouter(client, [{ link: 'wire' }, { link: 'wire' }])],
    ...(veth ? [['shards, router on veth', evenly, (client) => openRouter(client, veth)]] : []),
    ['shards, router on memif', evenly, (client, folder) => openRouter(client, memifEnds(join(folder, 'memif.sock')))],
    ['shards, NDN on Unix sockets', byName, (client, folder) => openNdn(client, join(folder, 'nfd.sock'))],
  ].filter(([name]) => bench.wants(name));
}

/** Amdahl's law. What the second of two shards does can be divided; what the first does beyond its part cannot. */
function predictions(one, { first, others }, partOfFirst) {
  const divisible = others / (1 - partOfFirst(2));
  const serial = Math.max(0, first - divisible * partOfFirst(2));
  const gain = (count) => {
    const part = partOfFirst(count);
    return one.first / Math.max(serial + divisible * part, (divisible * (1 - part)) / (count - 1));
  };
  return {
    '% of the work of two is serial': (100 * serial) / (first + others),
    ...Object.fromEntries([2, 4, 8].map((count) => [`times one on ${count} cores, by CPU time`, gain(count)])),
  };
}

/** For each run: packets a second, and nanoseconds a packet in the first shard and in the other threads. */
async function measure(bench, open, shards) {
  const folder = bench.temporaryFolder();
  const flags = ['--shards', String(shards), '--ndn-port', '0', '--ndn-socket', join(folder, 'nfd.sock')];
  const { grpc, pid, stop } = await startServer(bench, flags, { threads: 0, anyCore: true });
  const client = connect(grpc);
  try {
    const work = await open(client, folder);
    await work(WARM_UP_RUNS * bench.options.seconds);
    return await bench.repeat(async () => {
      const [before, began] = [threadTimesOf(pid), performance.now()];
      const packets = await work(bench.options.seconds);
      const [after, seconds] = [threadTimesOf(pid), (performance.now() - began) / 1000];
      const [first, others] = ['main', 'others'].map((threads) => (after[threads] - before[threads]) / packets);
      return { rate: packets / seconds, first, others };
    });
  } finally {
    client.close();
    await stop();
  }
}

export async function run(bench) {
  for (const [work, partOfFirst, open] of worksOf(bench)) {
    const [ones, twos] = [await measure(bench, open, 1), await measure(bench, open, 2)];
    const runs = twos.map((two, run) => ({
      'a second, one shard': ones[run].rate,
      'a second, two shards': two.rate,
      'times one': two.rate / ones[run].rate,
      'ns of CPU each, one shard': ones[run].first,
      'ns in the first of two': two.first,
      'ns in the second of two': two.others,
      ...predictions(ones[run], two, partOfFirst),
    }));
    bench.reportRuns(work, OURS, runs);
  }
}
