import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const description = '1,000 nodes in virtual time: building, memory, an idle hour and packet-hops';

const PROGRAMS = {
  topology: [
    ['build', '1,000 NDN nodes: build', 's'],
    ['memory', '1,000 NDN nodes: memory', 'MB'],
    ['idle', '1,000 NDN nodes: idle hour', 'ms'],
    ['hops', '1,000 NDN nodes: fetching', 'packet-hops/s'],
  ],
  'topology-ip fat-tree': [['hops', 'fat-tree, k=4: UDP flows', 'packet-hops/s']],
  'topology-ip grid': [['hops', '1,000 IP routers: UDP flows', 'packet-hops/s']],
  'topology-large': [
    ['build', '10,000 IP routers: building, and a packet across', 's'],
    ['memory', '10,000 IP routers: memory', 'MB'],
    ['buildAll', '10,000 IP routers, all in use: building', 's'],
    ['memoryAll', '10,000 IP routers, all in use: memory', 'MB'],
  ],
};

export async function run(bench) {
  for (const [command, figures] of Object.entries(PROGRAMS)) {
    if (!figures.some(([, work]) => bench.wants(work))) continue;
    const [name, ...args] = command.split(' ');
    const program = fileURLToPath(new URL(`../in-process/${name}.mjs`, import.meta.url));
    // A process for each run, so that the memory is that of one topology.
    const runs = await bench.repeat(() => JSON.parse(execFileSync(process.execPath, [program, ...args])));
    for (const [key, work, unit] of figures) bench.report({ work, unit, values: runs.map((result) => result[key]) });
  }
}
