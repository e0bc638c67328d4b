import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const description = '1,000 NDN nodes in virtual time: building, memory, an idle hour and packet-hops';

const PROGRAM = fileURLToPath(new URL('../in-process/topology.mjs', import.meta.url));
const FIGURES = [
  ['build', 'build 1,000 nodes, 10 prefixes', 's'],
  ['memory', 'memory once built', 'MB'],
  ['idle', 'idle virtual hour', 'ms'],
  ['hops', 'forwarding', 'packet-hops/s'],
];

export async function run(bench) {
  // A process for each run, so that the memory is that of one topology.
  const runs = await bench.repeat(() => JSON.parse(execFileSync(process.execPath, [PROGRAM])));
  for (const [key, work, unit] of FIGURES) bench.report({ work, unit, values: runs.map((figures) => figures[key]) });
}
