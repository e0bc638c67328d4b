import { PortType } from '../../dist/gen/forwarding/ports_pb.js';
import { listPages, listWhole } from '../loading/listing.mjs';
import { whileProbing } from '../loading/probe.mjs';
import { OURS } from '../support/bench.mjs';
import { Connection } from '../support/connection.mjs';
import { CORE, cpuSecondsOf, memoryOf, pinSelf, startServer } from '../support/processes.mjs';
import { addEntries, bigEndian, createTable, field, lookup, ref, request, update } from '../support/requests.mjs';
import { IPV4, IPV6, RouteSet } from '../support/routes.mjs';

export const description = 'routes keyed by VRF and address, over gRPC in batches of 1,000; then listing them';

const PORT = '1';
const WORKS = [
  ['loading 1M IPv4 routes', 1_000_000, IPV4],
  ['loading 200k IPv6 routes', 200_000, IPV6],
];

const SET_UP = [
  createTable('prefix', { fieldIds: [field('PACKET_VRF'), field('IP_ADDR_DST')] }),
  request('portCreate', { port: { portType: PortType.CPU_PORT, portId: ref(PORT), port: { case: 'cpu', value: {} } } }),
  request('portUpdate', { portId: ref(PORT), update: { port: { case: 'cpu', value: { inputs: [lookup()] } } } }),
];

async function load(connection, batches, pid) {
  const cpuBefore = pid && cpuSecondsOf(pid);
  const started = performance.now();
  for (const batch of batches) await connection.call(batch);
  const seconds = (performance.now() - started) / 1000;
  return { seconds, ...(pid && { cpuSeconds: cpuSecondsOf(pid) - cpuBefore, memory: memoryOf(pid) }) };
}

/** One run, in a context of its own. Returns the figures by their unit. */
async function loadAndList({ grpc, pid }, batches, count, listings) {
  const connection = new Connection(grpc);
  await connection.call(request('contextCreate'));
  try {
    for (const step of SET_UP) await connection.call(step);
    const { seconds, cpuSeconds, memory, longestMs } = await whileProbing(grpc, PORT, () =>
      load(connection, batches, pid),
    );
    const figures = { 'routes a second': count / seconds, 'ms longest pause, loading': longestMs };
    if (pid) Object.assign(figures, { 'routes a CPU second': count / cpuSeconds, 'MB resident at most': memory.peak });
    for (const [name, list] of Object.entries(listings)) {
      const listed = await whileProbing(grpc, PORT, () => list(connection));
      if (listed.count !== count) throw new Error(`${name} gave ${listed.count} of ${count} routes`);
      figures[`ms longest pause, ${name}`] = listed.longestMs;
    }
    return figures;
  } finally {
    await connection.call(request('contextDelete')).finally(() => connection.close());
  }
}

async function runOurs(bench, batches, count) {
  const { grpc, pid, stop } = await startServer(bench, ['--empty']);
  const server = { grpc, pid: process.platform === 'linux' ? pid : undefined };
  return loadAndList(server, batches, count, { ListEntries: listPages, TableList: listWhole }).finally(stop);
}

export async function run(bench) {
  pinSelf(bench, CORE.load);
  for (const [work, count, family] of WORKS.filter(([name]) => bench.wants(name))) {
    const vrf = { fieldId: field('PACKET_VRF'), bytes: bigEndian(0, 8) };
    const actionsOf = (nextHop) => [update('SET', 'NEXT_HOP_ID', bigEndian(nextHop + 1, 8))];
    const batches = [...addEntries(count, new RouteSet(count, family).encoder([vrf], actionsOf))];
    const report = (subject, runs) => {
      for (const unit of Object.keys(runs[0])) {
        bench.report({ work, subject, unit, values: runs.flatMap((figures) => figures[unit] ?? []) });
      }
    };
    report(OURS, await bench.repeat(() => runOurs(bench, batches, count)));
    for (const [name, grpc] of bench.options.lucius ?? []) {
      // A peer is not restarted, so what its process uses is told from the first run alone.
      const pidFor = (run) => (run === 0 ? bench.options.pid?.get(name) : undefined);
      const runs = await bench.repeat((run) =>
        loadAndList({ grpc, pid: pidFor(run) }, batches, count, { TableList: listWhole }),
      );
      report(name, runs);
    }
  }
}
