import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

export const MAIN = join(__dirname, '../../dist/cli/main.js');

/** Starts `fwdplane serve` on free ports, with its socket in `folder`. Rejects with its message if it fails. */
export async function spawnServer(folder: string, args: string[] = [], wrapper: string[] = []) {
  const socket = join(folder, 'nfd.sock');
  const ports = ['--grpc', '127.0.0.1:0', '--http', '127.0.0.1:0', '--ndn-port', '0', '--ndn-socket', socket];
  const [command, ...rest] = [...wrapper, process.execPath, MAIN, 'serve', ...ports, ...args];
  const child = spawn(command, rest, { cwd: folder });
  const exited = once(child, 'close').then(([code, signal]) => code ?? signal);
  let log = '';
  child.stderr.on('data', (chunk) => {
    log += chunk;
  });
  const ready = await Promise.race([once(child.stdout, 'data').then(String), exited.then(() => undefined)]);
  if (ready === undefined) throw new Error(`exit ${await exited}: ${log}`);
  return {
    ready,
    socket,
    pid: child.pid,
    grpc: /grpc=(\S+)/.exec(ready)[1],
    http: /http=(\S+)/.exec(ready)[1],
    log: () => log,
    /** Resolves to the exit status, or the name of the signal. */
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}
