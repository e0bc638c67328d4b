import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startForwarder } from '../ndn/forwarders.mjs';
import { OURS } from '../support/bench.mjs';
import { CORE, MAIN, outputOf, spawnOn } from '../support/processes.mjs';

export const description = 'the CPU time of a command that fetches 100 MB into a file, start-up included';

export function options(command) {
  command.option('--ndnget <PROGRAM>', "ndn-tools' ndnget, to fetch the same object in the ndn-get suite");
}

const WORK = 'ndn get, 100 MB';
const NAME = '/bench/file';
const digestOf = (bytes) => createHash('sha256').update(bytes).digest('hex');

async function publish(bench, file, env) {
  const child = spawnOn(CORE.forwarder, process.execPath, [MAIN, 'ndn', 'put', NAME, file], { env });
  const exited = once(child, 'exit');
  bench.defer(() => child.kill() && exited);
  await Promise.race([once(child.stdout, 'data'), exited.then(() => Promise.reject(new Error('ndn put ended')))]);
}

/** User and system time of all its threads, by the shell's own account, with its output in `file`. */
async function cpuSecondsOfRun(command, file, env) {
  const script = 'TIMEFORMAT="%U %S"; { time "$@" > "$0"; } 2>&1';
  const output = await outputOf(CORE.load, 'bash', ['-c', script, file, ...command], { env: { ...env, LC_ALL: 'C' } });
  const [user, system] = output.trim().split('\n').at(-1).split(' ').map(Number);
  return user + system;
}

export async function run(bench) {
  if (!bench.wants(WORK)) return;
  const folder = bench.temporaryFolder();
  const [original, copy] = [join(folder, 'original'), join(folder, 'copy')];
  const content = randomBytes(100e6);
  writeFileSync(original, content);
  const { socket } = await startForwarder(bench);
  const env = { ...process.env, HOME: folder, NDN_CLIENT_TRANSPORT: `unix://${socket}` };
  await publish(bench, original, env);

  const commands = new Map([[OURS, [process.execPath, MAIN, 'ndn', 'get', '--quiet', NAME]]]);
  if (bench.options.ndnget) commands.set('ndnget', [bench.options.ndnget, '--quiet', NAME]);
  async function fetch(subject) {
    const seconds = await cpuSecondsOfRun(commands.get(subject), copy, env);
    if (digestOf(readFileSync(copy)) !== digestOf(content)) throw new Error(`${subject} fetched other bytes`);
    rmSync(copy);
    return seconds;
  }
  // This fills the forwarder's cache, so that every timed run meets the same forwarder.
  await fetch(OURS);
  const runs = await bench.repeat(async () => {
    const seconds = {};
    for (const subject of commands.keys()) seconds[subject] = await fetch(subject);
    return seconds;
  });
  for (const subject of commands.keys())
    bench.report({ work: WORK, subject, unit: 's CPU', values: runs.map((seconds) => seconds[subject]) });
}
