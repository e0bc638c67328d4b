import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

const statusOf = (pid, key) =>
  new RegExp(`^${key}:\\s*(\\S+)`, 'm').exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];

/** The cores that this process may use; none where they cannot be pinned. */
function usableCores() {
  if (spawnSync('taskset', ['--version']).status !== 0) return [];
  return statusOf('self', 'Cpus_allowed_list')
    .split(',')
    .flatMap((range) => {
      const [first, last = first] = range.split('-').map(Number);
      return Array.from({ length: last - first + 1 }, (_, index) => first + index);
    });
}

const cores = usableCores();

/** A core each for the forwarder and the load. */
export const CORE = { forwarder: cores.at(-1), load: cores.at(0) };

/** Starts a program on one core, or on any if `core` is undefined. Its output is piped. */
export function spawnOn(core, program, args, options = {}) {
  const [file, ...rest] = core === undefined ? [program, ...args] : ['taskset', '-c', String(core), program, ...args];
  return spawn(file, rest, { stdio: ['ignore', 'pipe', 'inherit'], ...options });
}

/** Moves this process to one core until the suite ends. */
export function pinSelf(bench, core) {
  const pin = (list) => spawnSync('taskset', ['-acp', list, String(process.pid)]);
  if (core === undefined) return;
  pin(String(core));
  bench.defer(() => pin(cores.join(',')));
}

/** Runs a program to its end and returns what it printed. Throws if it fails. */
export async function outputOf(core, program, args, options) {
  const child = spawnOn(core, program, args, options);
  const [output, [code, signal]] = await Promise.all([text(child.stdout), once(child, 'exit')]);
  if (code !== 0) throw new Error(`${program} ended with ${signal ?? code}: ${output}`);
  return output;
}

/**
 * Starts `fwdplane serve` on free loopback ports, until `stop` or the end of the suite. Without `anyCore` it gets the
 * forwarder's core. `ready` is the line that it printed.
 */
export async function startServer(bench, args, { threads = bench.options.threads ?? 0, anyCore = threads > 0 } = {}) {
  const flags = ['--grpc', '127.0.0.1:0', '--http', '127.0.0.1:0', '--log-level', 'warn', '--threads', String(threads)];
  const child = spawnOn(anyCore ? cores.join(',') || undefined : CORE.forwarder, process.execPath, [
    MAIN,
    'serve',
    ...flags,
    ...args,
  ]);
  const exited = once(child, 'exit');
  const stop = () => {
    child.kill();
    return exited;
  };
  bench.defer(stop);
  for await (const ready of createInterface(child.stdout)) {
    if (ready.startsWith('fwdplane ready')) return { pid: child.pid, grpc: /grpc=(\S+)/.exec(ready)[1], ready, stop };
  }
  throw new Error('the server ended before it was ready');
}

/** Resident memory now and at its peak, in MB. Linux only. */
export function memoryOf(pid) {
  const megabytes = (key) => (Number(statusOf(pid, key)) * 1024) / 1e6;
  return { now: megabytes('VmRSS'), peak: megabytes('VmHWM') };
}

/** Nanoseconds on a core so far: of the main thread, and of all the others. Linux only. */
export function threadTimesOf(pid) {
  const timeOf = (task) => Number(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8').split(' ')[0]);
  const others = readdirSync(`/proc/${pid}/task`).filter((task) => task !== String(pid));
  return { main: timeOf(pid), others: others.reduce((sum, task) => sum + timeOf(task), 0) };
}

/** Ticks of all cores so far, and those of them that a hypervisor gave to others. Linux only. */
export function machineTicks() {
  const ticks = readFileSync('/proc/stat', 'utf8').split(/\s+/).slice(1, 9).map(Number);
  return { all: ticks.reduce((sum, each) => sum + each), stolen: ticks[7] };
}

/** User and system time so far, in seconds. Linux only. */
export function cpuSecondsOf(pid) {
  const ticksPerSecond = 100;
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
  return (Number(fields[11]) + Number(fields[12])) / ticksPerSecond;
}
