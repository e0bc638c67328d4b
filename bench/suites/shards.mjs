// No load here takes a core: packets go round a wire whose two ends are in the context. The servers that are compared
// take turns, each stopped while another runs, so that a machine whose speed drifts treats them alike.
import { execFileSync } from 'node:child_process';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { connect } from '../../dist/client/index.js';
import { NameShares, SOCKET_WORK } from '../../dist/core/name-shares.js';
import { measureMemory } from '../shards/memory.mjs';
import { openNdn } from '../shards/ndn.mjs';
import { openRouter } from '../shards/router.mjs';
import { OURS } from '../support/bench.mjs';
import { machineTicks, startServer, threadTimesOf } from '../support/processes.mjs';

export const description = 'one context with one shard against two, and the share of the work that stays serial';

const PLUGIN = fileURLToPath(new URL('../shards/turn.mjs', import.meta.url));
/** Until the compilers have done their work. */
const WARM_UP_SECONDS = 3;

const memifEnds = (folder, queues) =>
  ['server', 'client'].map((role) => ({ memif: { socket: join(folder, 'memif.sock'), role, queues, ringSize: 2048 } }));

const memifFaces = (folder, queues) => (link) =>
  ['client', 'server'].map((role) => ({
    face: `memif://${join(folder, link)}?role=${role}&queues=${queues}&ringSize=2048`,
  }));

const unixFaces = (folder) => (link) =>
  ['face', 'listener'].map((kind) => ({ [kind]: `unix://${join(folder, link)}` }));

const ip = (words) => execFileSync('ip', words.split(' '));

/** Only as root, in a network namespace that has nothing else. */
const mayUseVeth = () => process.getuid?.() === 0 && Object.keys(networkInterfaces()).every((name) => name === 'lo');

function vethEnds(bench, pid) {
  const names = [`a${pid}`, `b${pid}`];
  ip(`link add ${names[0]} type veth peer name ${names[1]}`);
  bench.defer(() => ip(`link delete ${names[0]}`));
  for (const name of names) ip(`link set ${name} addrgenmode none up`);
  return names.map((kernel) => ({ kernel }));
}

const evenly = (count) => 1 / count;
const byName = (count) => new NameShares(count, SOCKET_WORK).of(0);

/** Each with the part of the packets that the first of so many shards takes. */
function worksOf(bench) {
  const veth = mayUseVeth();
  if (veth) ip('link set lo up');
  const router = (ends) => (server) => openRouter(server.client, ends(server));
  return [
    ['shards, router on memif queues', evenly, router(({ folder, shards }) => memifEnds(folder, shards))],
    ...(veth ? [['shards, router on veth', evenly, router(({ pid }) => vethEnds(bench, pid))]] : []),
    ['shards, router on one memif queue', evenly, router(({ folder }) => memifEnds(folder, 1))],
    [
      'shards, NDN on memif queues',
      evenly,
      ({ client, folder, shards }) => openNdn(client, memifFaces(folder, shards)),
    ],
    ['shards, NDN on Unix sockets', byName, ({ client, folder }) => openNdn(client, unixFaces(folder))],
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
    ...Object.fromEntries([4, 8].map((count) => [`times one on ${count} cores, by CPU time`, gain(count)])),
  };
}

/** A server whose packets are going round, and which is stopped but for its runs. */
async function prepare(bench, open, shards) {
  const folder = bench.temporaryFolder();
  const flags = ['--plugin', PLUGIN, '--ndn-port', '0', '--ndn-socket', join(folder, 'nfd.sock')];
  const { grpc, pid, stop } = await startServer(bench, flags, { threads: 0, anyCore: true });
  const client = connect(grpc);
  const close = () => {
    client.close();
    return Promise.all([stop(), resume()]);
  };
  const signal = (name) => () => {
    try {
      process.kill(pid, name);
    } catch {
      // It has ended.
    }
  };
  const [pause, resume] = ['SIGSTOP', 'SIGCONT'].map(signal);
  bench.defer(close);
  const countIn = await open({ client, folder, shards, pid });
  await client.apply({ version: 1, attributes: { Shards: String(shards) }, objects: {} });
  const read = async () => {
    const counters = await client.counters();
    const dropped = counters.find(({ drops }) => Object.keys(drops).length > 0);
    if (dropped) throw new Error(`${dropped.id} dropped packets: ${Object.keys(dropped.drops)}`);
    return { packets: countIn(counters), ms: performance.now(), ...threadTimesOf(pid) };
  };
  /** Packets a second, and nanoseconds a packet in the first shard and in the other threads. */
  async function run(seconds) {
    resume();
    const before = await read();
    const after = await sleep(1000 * seconds).then(read);
    pause();
    const [packets, ms, first, others] = ['packets', 'ms', 'main', 'others'].map((key) => after[key] - before[key]);
    return { rate: (1000 * packets) / ms, first: first / packets, others: others / packets };
  }
  await run(WARM_UP_SECONDS);
  return { run, close };
}

export async function run(bench) {
  const { seconds } = bench.options;
  for (const [work, partOfFirst, open] of worksOf(bench)) {
    const servers = [];
    for (const shards of [1, 1, 2]) servers.push(await prepare(bench, open, shards));
    const before = machineTicks();
    const runs = await bench.repeat(async () => {
      const one = await servers[0].run(seconds);
      const two = await servers[2].run(seconds);
      // The most that this machine's two cores give for this work: nothing is shared, and nothing crosses.
      const apart = await Promise.all(servers.slice(0, 2).map((server) => server.run(seconds)));
      return {
        'a second, one shard': one.rate,
        'a second, two shards': two.rate,
        'times one': two.rate / one.rate,
        'times one, for two servers side by side': (apart[0].rate + apart[1].rate) / one.rate,
        'ns of CPU each, one shard': one.first,
        'ns in the first of two': two.first,
        'ns in the second of two': two.others,
        ...predictions(one, two, partOfFirst),
      };
    });
    const after = machineTicks();
    const stolen = (100 * (after.stolen - before.stolen)) / (after.all - before.all);
    bench.reportRuns(work, OURS, runs);
    // Shards wait for each other's packets, so a core that is taken away costs more than its share.
    bench.report({ work, unit: '% of the time the cores were taken away', values: [stolen] });
    for (const server of servers) await server.close();
  }
  await measureMemory(bench);
}
