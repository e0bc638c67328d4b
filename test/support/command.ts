import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MAIN } from './serve';

/** An ID that breaks whatever forgets to escape it. */
export const ODD_ID = '<script>"\'\n{}';

const folders: string[] = [];
afterAll(() => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** A new folder, by its real path. It goes after the last test of the file. */
export function scratchFolder() {
  folders.push(realpathSync(mkdtempSync(join(tmpdir(), 'fwdplane-'))));
  return folders.at(-1)!;
}

/** Starts `fwdplane ARGS` as a process of its own. `ended` has its exit status and all that it wrote. */
export function startCommand(cwd: string, args: string[], env = {}) {
  const child = spawn(process.execPath, [MAIN, ...args], { cwd, env: { ...process.env, ...env } });
  const out: Buffer[] = [];
  const err: Buffer[] = [];
  child.stdout.on('data', (chunk) => out.push(chunk));
  child.stderr.on('data', (chunk) => err.push(chunk));
  const ended = once(child, 'close').then(([code, signal]) => {
    const bytes = Buffer.concat(out);
    return { status: code ?? signal, bytes, stdout: String(bytes), stderr: String(Buffer.concat(err)) };
  });
  return { child, ended };
}

const hasTshark = spawnSync('tshark', ['--version']).status === 0;

/** A test that is skipped, and says why, where tshark is missing. */
export function testWithTshark(name: string, body: () => unknown) {
  if (hasTshark) test(name, body as never);
  else test.skip(`${name} (needs tshark)`, body as never);
}

/** These fields of each frame, as tshark reads them with every checksum checked. */
export function tsharkFields(capture: Uint8Array, fields: string[]) {
  const checks = ['ip', 'udp', 'tcp'].flatMap((protocol) => ['-o', `${protocol}.check_checksum:TRUE`]);
  const args = ['-n', '-r', '-', ...checks, '-T', 'fields', ...fields.flatMap((field) => ['-e', field])];
  // Node's pipes are sockets, which tshark does not read.
  const { status, stdout, stderr } = spawnSync('sh', ['-c', 'cat | tshark "$@"', 'sh', ...args], { input: capture });
  if (status !== 0) throw new Error(String(stderr));
  return String(stdout)
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));
}
