import { createRouteTable, loadRoutes, routeBatches } from '../loading/routes.mjs';
import { OURS } from '../support/bench.mjs';
import { Connection } from '../support/connection.mjs';
import { CORE, cpuSecondsOf, memoryOf, pinSelf, startServer } from '../support/processes.mjs';
import { request } from '../support/requests.mjs';
import { IPV4, IPV6 } from '../support/routes.mjs';

export const description = 'routes keyed by VRF and address, over gRPC in batches of 1,000';

/** Lucius takes many minutes over the larger sets. */
const WORKS = [
  { work: 'loading 100k IPv4 routes', count: 100_000, family: IPV4, withPeers: true },
  { work: 'loading 1M IPv4 routes', count: 1_000_000, family: IPV4 },
  { work: 'loading 200k IPv6 routes', count: 200_000, family: IPV6 },
];

/** One run, in a context of its own. Returns the figures by their unit. */
async function load({ grpc, pid }, batches, count) {
  const connection = new Connection(grpc);
  await createRouteTable(connection);
  try {
    const cpuBefore = pid && cpuSecondsOf(pid);
    const started = performance.now();
    await loadRoutes(connection, batches);
    return {
      'routes a second': (1000 * count) / (performance.now() - started),
      ...(pid && {
        'routes a CPU second': count / (cpuSecondsOf(pid) - cpuBefore),
        'MB resident at most': memoryOf(pid).peak,
      }),
    };
  } finally {
    await connection.call(request('contextDelete')).finally(() => connection.close());
  }
}

async function loadOurs(bench, batches, count) {
  const { grpc, pid, stop } = await startServer(bench, ['--empty']);
  return load({ grpc, pid: process.platform === 'linux' ? pid : undefined }, batches, count).finally(stop);
}

export async function run(bench) {
  pinSelf(bench, CORE.load);
  for (const { work, count, family, withPeers } of WORKS.filter(({ work }) => bench.wants(work))) {
    const batches = routeBatches(count, family);
    bench.reportRuns(work, OURS, await bench.repeat(() => loadOurs(bench, batches, count)));
    for (const [name, grpc] of (withPeers && bench.options.lucius) || []) {
      // A peer is not restarted, so what its process uses is told from the first run alone.
      const pidFor = (run) => (run === 0 ? bench.options.pid?.get(name) : undefined);
      bench.reportRuns(work, name, await bench.repeat((run) => load({ grpc, pid: pidFor(run) }, batches, count)));
    }
  }
}
