import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { scratchFolder } from '../support/command';

const folder = scratchFolder();
const RUNS = { api: 4, capture: 1500, frames: 1000, graph: 80, management: 8, names: 2000, stream: 500, tlv: 50 };

test.each(Object.entries(RUNS))('a seeded run of the %s target finds nothing', (target, runs) => {
  const options = ['--runs', String(runs), '--seed', '1', '--unguided', '--folder', folder];
  const { stdout, stderr, status } = spawnSync(
    process.execPath,
    [join(__dirname, '../../fuzz/run.mjs'), target, ...options],
    { encoding: 'utf8' },
  );
  expect(stdout + stderr).toMatch(new RegExp(`^seed 1\n${target}: ${runs} inputs, .* 0 findings\n$`));
  expect(status).toBe(0);
});
