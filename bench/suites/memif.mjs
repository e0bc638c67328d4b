import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { WORK } from '../memif/work.mjs';
import { OURS } from '../support/bench.mjs';
import { CORE, spawnOn, startServer } from '../support/processes.mjs';
import { hasTestpmd, memifDevice, Testpmd } from '../support/testpmd.mjs';

export const description = 'frames out and back over memif, beside dpdk-testpmd if it is installed';

const LOAD = fileURLToPath(new URL('../memif/load.mjs', import.meta.url));
const WARMING_MS = 1000;

async function ourServer(bench, socket, work) {
  const server = await startServer(bench, ['--empty']);
  await WORK[work].provision(server.grpc, { socket, mode: 'polling' });
  return { start: () => {}, stop: server.stop };
}

function dpdkServer(bench, socket) {
  const devices = [memifDevice('server', socket)];
  return Testpmd.open({ core: CORE.forwarder, folder: bench.temporaryFolder(), devices, mode: 'macswap' });
}

/** Loses no frame, and checks what comes back. */
async function windowLoad({ options: { seconds, runs } }, socket, server, work) {
  const load = spawnOn(CORE.load, process.execPath, [LOAD, socket, work, seconds, runs], { stdio: 'pipe' });
  try {
    const output = text(load.stdout);
    const connected = await Promise.race([once(load.stderr, 'data'), output]);
    if (String(connected).trim() !== 'connected') throw new Error(`the load did not connect: ${connected}`);
    await server.start();
    load.stdin.write('go');
    if (!(await output).startsWith('[')) throw new Error(await output);
    return JSON.parse(await output);
  } finally {
    load.kill();
  }
}

/** Sends as fast as it can. */
async function flowgenLoad(bench, socket, server) {
  const devices = [memifDevice('client', socket)];
  const load = await Testpmd.open({ core: CORE.load, folder: bench.temporaryFolder(), devices, mode: 'flowgen' });
  try {
    await server.start();
    await load.start();
    await sleep(WARMING_MS);
    const read = async () => ({ frames: await load.received(), at: performance.now() });
    return await bench.repeat(async () => {
      const before = await read();
      const after = await sleep(1000 * bench.options.seconds).then(read);
      return (1000 * (after.frames - before.frames)) / (after.at - before.at);
    });
  } finally {
    await load.stop();
  }
}

export async function run(bench) {
  if (process.platform !== 'linux') return console.error('memif is skipped: it needs Linux');
  const dpdk = hasTestpmd();
  const rows = [
    ['memif, MACs swapped', windowLoad, 'swap'],
    ['memif, 100k routes', windowLoad, 'router'],
    ...(dpdk ? [['memif, MACs swapped, flowgen', flowgenLoad, 'swap']] : []),
  ];
  for (const [name, load, ourWork] of rows.filter(([name]) => bench.wants(name))) {
    // DPDK only ever swaps the MACs, which makes it the ceiling for the router.
    for (const [subject, open, work] of [[OURS, ourServer, ourWork], ...(dpdk ? [['dpdk', dpdkServer, 'swap']] : [])]) {
      const socket = join(bench.temporaryFolder(), 'memif.sock');
      const server = await open(bench, socket, work);
      const values = await load(bench, socket, server, work).finally(() => server.stop());
      bench.report({ work: name, subject, unit: 'frames a second', values });
    }
  }
}
