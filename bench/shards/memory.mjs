import { setTimeout as sleep } from 'node:timers/promises';
import { createRouteTable, loadRoutes, routeBatches } from '../loading/routes.mjs';
import { OURS } from '../support/bench.mjs';
import { Connection } from '../support/connection.mjs';
import { memoryOf, startServer } from '../support/processes.mjs';
import { IPV4 } from '../support/routes.mjs';

const ROUTES = 1_000_000;
const WORK = 'shards, a million routes';

async function load(bench, batches, shards) {
  const { grpc, pid, stop } = await startServer(bench, ['--empty', '--shards', String(shards)], { anyCore: true });
  const connection = new Connection(grpc);
  try {
    await createRouteTable(connection);
    await sleep(500);
    const [empty, began] = [memoryOf(pid).now, performance.now()];
    await loadRoutes(connection, batches);
    const seconds = (performance.now() - began) / 1000;
    return {
      [`MB resident when empty, on ${shards}`]: empty,
      [`MB more for the routes, on ${shards}`]: memoryOf(pid).now - empty,
      [`seconds to load, on ${shards}`]: seconds,
    };
  } finally {
    connection.close();
    await stop();
  }
}

/** What a large table costs with one shard, and with more. */
export async function measureMemory(bench) {
  if (!bench.wants(WORK)) return;
  const batches = routeBatches(ROUTES, IPV4);
  for (const shards of [1, 2, 4]) bench.reportRuns(WORK, OURS, [await load(bench, batches, shards)]);
}
