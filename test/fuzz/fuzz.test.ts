import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { scratchFolder } from '../support/command';

const folder = scratchFolder();
const RUNS = { api: 3, capture: 500, frames: 600, graph: 50, management: 5, names: 500, stream: 200, tlv: 25 };
const PATIENCE_MS = 180_000;

function fuzz(...args) {
  return new Promise((resolve) => {
    execFile(process.execPath, [join(__dirname, '../../fuzz/run.mjs'), ...args], (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}

test.concurrent.each(Object.entries(RUNS))(
  'a seeded run of the %s target finds nothing',
  async (target, runs) => {
    expect(await fuzz(target, '--runs', String(runs), '--seed', '1', '--unguided', '--folder', folder)).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(`^seed 1\n${target}: ${runs} inputs, .* 0 findings\n$`),
    });
  },
  PATIENCE_MS,
);
