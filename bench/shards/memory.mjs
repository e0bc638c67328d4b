import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../../dist/client/index.js';
import { acl, OUTPUTS } from '../in-process/workloads.mjs';
import { createRouteTable, loadRoutes, routeBatches } from '../loading/routes.mjs';
import { OURS } from '../support/bench.mjs';
import { Connection } from '../support/connection.mjs';
import { memoryOf, startServer } from '../support/processes.mjs';
import { addEntries, bigEndian, CONTEXT, encodeEntry, entryTemplate, ref } from '../support/requests.mjs';
import { IPV4 } from '../support/routes.mjs';

const ENTRIES = 1_000_000;
const RULES = 200_000;
const PREFIX_BYTES = 24;

const create = (objects) => (_, client) => client.apply({ version: 1, objects });

function prefixBatches() {
  const nameOf = (component) => Uint8Array.of(8, PREFIX_BYTES - 2, ...component);
  const entry = entryTemplate(PREFIX_BYTES - 2, (component) =>
    encodeEntry('nextHop', { prefix: nameOf(component), face: ref('up') }),
  );
  return [...addEntries(ENTRIES, (index) => entry(bigEndian(index, PREFIX_BYTES - 2)))];
}

function ruleBatches() {
  const { entryAt } = acl(RULES);
  return [...addEntries(RULES, entryAt)];
}

const WORKS = [
  ['shards, a million routes', createRouteTable, () => routeBatches(ENTRIES, IPV4)],
  ['shards, a million FIB prefixes', create({ table: 'fib', up: { face: 'memory://up' } }), prefixBatches],
  [
    'shards, 200,000 flow rules',
    create({ table: 'flow', ...Object.fromEntries(OUTPUTS.map((id) => [id, 'fake'])) }),
    ruleBatches,
  ],
];

/** The longest that a call waits while `change` is under way. The first shard forwards nothing for as long. */
async function longestPauseMs(client, change) {
  let [changing, longest] = [true, 0];
  const done = change.finally(() => {
    changing = false;
  });
  while (changing) {
    const asked = performance.now();
    await client.contexts();
    longest = Math.max(longest, performance.now() - asked);
  }
  await done;
  return longest;
}

async function load(bench, createTable, batches, shards) {
  const { grpc, pid, stop } = await startServer(bench, ['--empty', '--shards', String(shards)], { anyCore: true });
  const [connection, root] = [new Connection(grpc), connect(grpc)];
  const client = root.context(CONTEXT);
  try {
    await createTable(connection, client);
    await sleep(500);
    const [empty, began] = [memoryOf(pid).now, performance.now()];
    await loadRoutes(connection, batches);
    const figures = {
      [`MB resident when empty, on ${shards}`]: empty,
      [`MB more for the entries, on ${shards}`]: memoryOf(pid).now - empty,
      [`seconds to load, on ${shards}`]: (performance.now() - began) / 1000,
    };
    if (shards > 1) return figures;
    const raise = client.transact((tx) => tx.setAttribute('Shards', '2'));
    return { ...figures, 'ms of pause at most, as a second shard starts': await longestPauseMs(root, raise) };
  } finally {
    connection.close();
    root.close();
    await stop();
  }
}

/** What a large table costs with one shard, and with more. */
export async function measureMemory(bench) {
  for (const [work, createTable, makeBatches] of WORKS.filter(([name]) => bench.wants(name))) {
    const batches = makeBatches();
    for (const shards of [1, 2, 4]) bench.reportRuns(work, OURS, [await load(bench, createTable, batches, shards)]);
  }
}
