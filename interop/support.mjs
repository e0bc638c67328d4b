// What the interop tests share: a real server, and other languages' tools.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** Resolves to what the command printed. Rejects, with its stderr, if it fails. */
export async function run(command, args, options = {}) {
  return (await promisify(execFile)(command, args, { timeout: 600_000, ...options })).stdout;
}

/** A folder that goes when test `t` ends. */
export function tempFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), 'fwdplane-interop-'));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Installs packages, given as pip arguments, in a virtual environment that is kept. Resolves to its interpreter. */
export async function pythonWith(name, pipArguments) {
  const environment = join(ROOT, '.cache', `python-${name}`);
  const python = join(environment, 'bin', 'python');
  if (!existsSync(python)) await run('python3', ['-m', 'venv', environment]);
  await run(python, ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', ...pipArguments]);
  return python;
}

/** Runs `fwdplane serve ...args` on ports of its own until test `t` ends. */
export async function startServer(t, ...args) {
  const ndnSocket = join(tempFolder(t), 'nfd.sock');
  const addresses = ['--grpc', '127.0.0.1:0', '--http', '127.0.0.1:0', '--ndn-port', '0', '--ndn-socket', ndnSocket];
  const server = spawn(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'serve', ...addresses, ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(server, 'exit');
  t.after(async () => {
    server.kill();
    await exited;
  });
  for await (const line of createInterface(server.stdout)) {
    if (line.startsWith('fwdplane ready')) return { grpc: /grpc=(\S+)/.exec(line)[1], ndnSocket };
  }
  throw new Error('the server ended before it was ready');
}
