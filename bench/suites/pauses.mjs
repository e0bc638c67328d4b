import { exportAll, listPages, listWhole } from '../loading/listing.mjs';
import { startProbe } from '../loading/probe.mjs';
import { createRouteTable, loadRoutes, routeBatches } from '../loading/routes.mjs';
import { OURS } from '../support/bench.mjs';
import { Connection } from '../support/connection.mjs';
import { startServer } from '../support/processes.mjs';
import { IPV4 } from '../support/routes.mjs';

export const description = 'the longest wait of a frame, with --threads 1, while 1M routes are loaded and listed';

const ROUTES = 1_000_000;
const WORKS = [
  { work: 'pauses, batches of 1,000', size: 1000 },
  { work: 'pauses, batches of 10,000', size: 10_000 },
  {
    work: 'pauses, listing',
    size: 1000,
    listings: { TableList: listWhole, ListEntries: listPages, Export: exportAll },
  },
];

async function longestPauses(bench, batches, listings) {
  const { grpc, stop } = await startServer(bench, ['--empty'], { threads: bench.options.threads ?? 1 });
  const connection = new Connection(grpc);
  let probe;
  try {
    await createRouteTable(connection);
    probe = await startProbe(connection);
    await loadRoutes(connection, batches);
    const figures = { 'ms at most, loading': await probe.longestMs() };
    for (const [name, list] of Object.entries(listings)) {
      const started = performance.now();
      const { count } = await list(connection);
      if (count !== ROUTES) throw new Error(`${name} gave ${count} of ${ROUTES} routes`);
      figures[`s for ${name}`] = (performance.now() - started) / 1000;
      figures[`ms at most, ${name}`] = await probe.longestMs();
    }
    return figures;
  } finally {
    await probe?.stop();
    connection.close();
    await stop();
  }
}

export async function run(bench) {
  for (const { work, size, listings = {} } of WORKS.filter(({ work }) => bench.wants(work))) {
    const batches = routeBatches(ROUTES, IPV4, size);
    bench.reportRuns(work, OURS, await bench.repeat(() => longestPauses(bench, batches, listings)));
  }
}
