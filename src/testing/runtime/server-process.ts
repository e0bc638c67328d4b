import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { FwdError } from '../../core/errors';
import { inTime } from './time';

const MAIN = join(__dirname, '../../../dist/cli/main.js');
const FLAGS = ['--empty', '--grpc', '127.0.0.1:0', '--http', '127.0.0.1:0', '--log-level', 'error'];
const START_LIMIT_MS = 60_000;
const LOG_TAIL = 2000;

export interface ServerProcess {
  readonly address: string;
  stop(): Promise<void>;
}

/** Starts an empty `fwdplane serve` on free loopback ports. It is killed if this process exits first. */
export async function startServerProcess(plugins: readonly string[] = []): Promise<ServerProcess> {
  const child = spawn(process.execPath, [MAIN, 'serve', ...FLAGS, ...plugins.map((file) => `--plugin=${file}`)], {
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const kill = (): void => void child.kill('SIGKILL');
  process.on('exit', kill);
  let log = '';
  const note = (text: unknown): void => {
    log = `${log}${text}`.slice(-LOG_TAIL);
  };
  child.on('error', note).stderr.on('data', note);
  const ended = new Promise<void>((resolve) => child.on('close', () => resolve()));
  const stop = async (): Promise<void> => {
    kill();
    await ended;
    process.off('exit', kill);
  };
  const ready = new Promise<string>((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => {
      const address = /^fwdplane ready.* grpc=(\S+)/.exec(line)?.[1];
      if (address !== undefined) resolve(address);
    });
    ended.then(() => reject(new FwdError('UNAVAILABLE', `fwdplane serve ended: ${log}`)));
  });
  try {
    return { address: await inTime(ready, START_LIMIT_MS, 'fwdplane serve is not ready'), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
