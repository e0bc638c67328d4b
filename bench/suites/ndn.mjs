import { peersOf, reportRuns, startForwarder } from '../ndn/forwarders.mjs';
import { manage } from '../ndn/link.mjs';
import { Load } from '../ndn/load.mjs';
import { CORE, memoryOf, outputOf, pinSelf } from '../support/processes.mjs';

export const description = 'Interest-Data exchanges of 1 KiB through the stock graph, over sockets';

export function options(command, { named }) {
  command
    .option('--ndn <NAME=SOCKET:PORT>', 'a running NDN forwarder: its Unix socket, and its TCP and UDP port', named)
    .option('--ndnload <PROGRAM>', 'a load generator for the ndn suite, in place of the one in Node');
}

const FULL_CACHE = 65_536;
const MOST_WARM_UPS = 8;
const MEMORY = 'ndn memory, cache full';
const WORKS = [
  ['ndn Unix, all misses', { transport: 'unix', window: 256 }],
  ['ndn Unix, from the cache', { transport: 'unix', window: 256, names: 10_240 }],
  ['ndn TCP', { transport: 'tcp', window: 256 }],
  ['ndn UDP', { transport: 'udp', window: 64 }],
  ['ndn one at a time', { transport: 'unix', window: 1 }],
];

async function exchange({ options }, forwarder, settings) {
  if (options.ndnload === undefined) {
    const load = await new Load(forwarder, settings).open();
    return load.run(options.seconds).finally(() => load.close());
  }
  const { socket, port, pid = 0 } = forwarder;
  const { transport, window, names = 0 } = settings;
  const flags = { s: socket, t: transport, p: port, d: options.seconds, w: window, c: names, P: pid };
  const args = Object.entries(flags).flatMap(([flag, value]) => [`-${flag}`, String(value)]);
  return JSON.parse(await outputOf(CORE.load, options.ndnload, args));
}

/** Returns how many packets it holds, which is fewer if the forwarder has no room for more. */
async function fillCache(bench, forwarder) {
  for (let before = -1; ; await exchange(bench, forwarder, WORKS[0][1])) {
    const { csEntries } = await manage(forwarder, (management) => management.status());
    if (csEntries >= FULL_CACHE || csEntries <= before) return csEntries;
    before = csEntries;
  }
}

/** New work takes branches that V8 has not seen, and it compiles again. This waits until runs stop getting cheaper. */
async function warmUp(bench, forwarder, settings) {
  for (let left = MOST_WARM_UPS, before = Number.POSITIVE_INFINITY; left > 0; left--) {
    const { forwarderCpuUsPerExchange: now } = await exchange(bench, forwarder, settings);
    if (!(Math.abs(now - before) > 0.15 * now)) return;
    before = now;
  }
}

export async function run(bench) {
  pinSelf(bench, CORE.load);
  const forwarders = [await startForwarder(bench), ...peersOf(bench)];
  // The steady state is what is measured: each new Data evicts one, and compilers have done their work.
  const cached = new Map();
  for (const forwarder of forwarders) cached.set(forwarder, await fillCache(bench, forwarder));
  for (const [work, settings] of WORKS.filter(([name]) => bench.wants(name))) {
    await warmUp(bench, forwarders[0], settings);
    // They take turns, so that a machine that drifts treats them alike.
    const runs = forwarders.map(() => []);
    await bench.repeat(async () => {
      for (const [at, forwarder] of forwarders.entries()) runs[at].push(await exchange(bench, forwarder, settings));
    });
    const latency = settings.window === 1;
    for (const [at, forwarder] of forwarders.entries()) reportRuns(bench, work, forwarder, runs[at], { latency });
  }
  for (const forwarder of forwarders.filter(({ pid }) => pid && bench.wants(MEMORY))) {
    const { now, peak } = memoryOf(forwarder.pid);
    const figures = { 'packets cached': cached.get(forwarder), 'MB resident': now, 'MB resident at most': peak };
    for (const [unit, value] of Object.entries(figures)) {
      bench.report({ work: MEMORY, subject: forwarder.name, unit, values: [value] });
    }
  }
}
