import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** Starts an empty `fwdplane serve` on free loopback ports. `log` gathers its warnings and errors, but for root's warning of that port. */
export async function startServer(more = []) {
  const flags = ['--empty', '--grpc', '127.0.0.1:0', '--http', '127.0.0.1:0', '--log-level', 'warn'];
  const child = fork(pathOf('../dist/cli/main.js'), ['serve', ...flags, ...more], {
    execArgv: ['--expose-gc', '--require', pathOf('probe.cjs')],
    silent: true,
  });
  process.once('exit', () => child.kill('SIGKILL'));
  const log = [];
  createInterface(child.stderr).on('line', (line) => line.includes('every local user') || log.push(line));
  const exited = once(child, 'close').then(([code, signal]) => code ?? signal);
  const orDeath = (promise) =>
    Promise.race([promise, exited.then((status) => Promise.reject(new Error(`server exit ${status}: ${log}`)))]);
  const [ready] = await orDeath(once(createInterface(child.stdout), 'line'));
  return {
    grpc: /grpc=(\S+)/.exec(ready)[1],
    http: /http=(\S+)/.exec(ready)[1],
    log,
    async measure() {
      child.send('measure');
      return (await orDeath(once(child, 'message')))[0];
    },
    stop() {
      child.kill();
      return exited;
    },
  };
}
