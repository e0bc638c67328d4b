// Writes a workload to a folder, and has each driver run it. A driver is a program that takes FOLDER RUNS SECONDS:
//
//   workload.json  { context, input, outputs, requests }; each of `requests` names a method of the Forwarding service
//   N.request      the Nth request, encoded; they follow the creation of the context and the ports
//   frames         64-byte frames, to be given to the input port in turn, over and over
//   digests        for each frame, the `digestOf` what an output port must be given, as a little-endian word
//
// The ports are made first, the outputs and then the input, so their NIDs count from 1. Work that only fwdplane can do
// also has the `objects` of a graph in workload.json, and may have `answers`: frames that the first output port is
// given once, between two rounds of the input's own, so that connections are open before the runs.
//
// For each run it prints a line of JSON: { packets, right, cpuSeconds, allocatedBytes }.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Random } from '../../dist/core/random.js';
import { OURS } from '../support/bench.mjs';
import { digestOf, FRAME_LENGTH } from '../support/frames.mjs';
import { CORE, outputOf } from '../support/processes.mjs';
import { addEntries, CONTEXT, lookup, ref, request } from '../support/requests.mjs';
import { INPUT, OUTPUTS } from './workloads.mjs';

const DRIVER = fileURLToPath(new URL('driver.mjs', import.meta.url));
const RATE = 'packets a CPU second';

function shuffled(count) {
  const random = new Random(count);
  const order = new Int32Array(count);
  for (let index = 0; index < count; index++) {
    const other = random.below(index + 1);
    order[index] = order[other];
    order[other] = index;
  }
  return order;
}

/** For a workload that is one table. */
function requestsFor({ count, table, entryAt }) {
  const update = { port: { case: 'kernel', value: { inputs: [lookup()] } } };
  return [table, ...addEntries(count, entryAt), request('portUpdate', { portId: ref(INPUT), update })];
}

function write(folder, workload) {
  const { count, packetAt, answerAt, input = INPUT, outputs = OUTPUTS, objects } = workload;
  const { requests = requestsFor(workload) } = workload;
  for (const [index, { bytes }] of requests.entries()) writeFileSync(join(folder, `${index}.request`), bytes);
  const manifest = { context: CONTEXT, input, outputs, objects, requests: requests.map((r) => r.method.name) };
  writeFileSync(join(folder, 'workload.json'), JSON.stringify(manifest));
  if (answerAt)
    writeFileSync(join(folder, 'answers'), Buffer.concat(Array.from({ length: count }, (_, i) => answerAt(i))));

  const frames = Buffer.alloc(count * FRAME_LENGTH);
  // Not in the order of the entries, which would suit the caches.
  const digests = shuffled(count).map((entry, index) => {
    const { received, sent, port } = packetAt(entry);
    frames.set(received, index * FRAME_LENGTH);
    return digestOf(new Int32Array(sent.buffer, sent.byteOffset, FRAME_LENGTH / 4), 0, port);
  });
  writeFileSync(join(folder, 'frames'), frames);
  writeFileSync(join(folder, 'digests'), digests);
}

/** Reports what the `--ceiling` program makes of `kind`, which is `router` or `macs`. */
async function measureCeiling(bench, work, kind) {
  const output = await outputOf(CORE.forwarder, process.execPath, [bench.options.ceiling, kind, 'staged']);
  const values = [JSON.parse(output).packetsPerCpuSecond];
  bench.report({ work, subject: 'ceiling', unit: RATE, values });
}

/**
 * Reports the packet rate and allocations of fwdplane, then of each `--driver`, on the workload that `make` gives.
 * `ceiling` is the work of the ceiling program that it is compared with.
 */
export async function measure(bench, work, make, ceiling) {
  if (!bench.wants(work)) return;
  const { runs, seconds, driver: peers = [] } = bench.options;
  const folder = bench.temporaryFolder();
  const workload = make();
  write(folder, workload);
  const ours = [OURS, process.execPath, ...process.execArgv, DRIVER];
  for (const [subject, program, ...args] of workload.objects ? [ours] : [ours, ...peers]) {
    const output = await outputOf(CORE.forwarder, program, [...args, folder, String(runs), String(seconds)]);
    const results = output.match(/^\{.*/gm).map((line) => JSON.parse(line));
    const faulty = results.find(({ packets, right }) => right !== packets);
    if (faulty) throw new Error(`${subject} forwarded only ${faulty.right} of ${faulty.packets} packets as it should`);
    const report = (unit, figure) => bench.report({ work, subject, unit, values: results.map(figure) });
    report(RATE, ({ packets, cpuSeconds }) => packets / cpuSeconds);
    report('bytes allocated a packet', ({ packets, allocatedBytes }) => Number((allocatedBytes / packets).toFixed(1)));
  }
  if (ceiling && bench.options.ceiling) await measureCeiling(bench, work, ceiling);
}
