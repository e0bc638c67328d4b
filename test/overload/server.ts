import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '../../src/client';
import { scratchFolder } from '../support/command';
import { MAIN } from '../support/serve';

const root = scratchFolder();
const closers = [];
afterEach(() => {
  for (const close of closers.splice(0)) close();
});

/** The stock server, started by `shell` with the command as its arguments. Nobody reads its standard error. */
export async function unattendedServer(shell = 'exec "$@"', args: string[] = []) {
  const folder = mkdtempSync(join(root, 'overload-'));
  const socket = join(folder, 'nfd.sock');
  const ports = ['--grpc', '127.0.0.1:0', '--http', '127.0.0.1:0', '--ndn-port', '0', '--ndn-socket', socket];
  const child = spawn('sh', ['-c', shell, 'sh', process.execPath, MAIN, 'serve', ...ports, ...args], { cwd: folder });
  const exited = once(child, 'exit').then(([code, signal]) => code ?? signal);
  closers.push(() => child.kill('SIGKILL') && child.stderr.destroy());
  const [ready] = await once(child.stdout, 'data');
  const client = connect(/grpc=(\S+)/.exec(ready)[1]);
  closers.push(() => client.close());
  const stop = () => {
    child.kill();
    return exited;
  };
  return { ready: String(ready), client, uri: `unix://${socket}`, stop };
}
