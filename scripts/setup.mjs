// Installs dependencies and compiles, each only when it is out of date, so that
// `npm start` and `npm test` work in a fresh clone.
//   --force      compile even when nothing changed
//   --installed  npm has just installed the dependencies
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const STAMP = 'dist/.built';
const changedAt = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);

function run(command, args) {
  // Progress goes to stderr: stdout belongs to the command that follows, and to `npm pack --json`.
  const shell = process.platform === 'win32' && command === 'npm';
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

const stale = changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json');
if ((stale && !process.argv.includes('--installed')) || !existsSync('node_modules/typescript')) {
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-dry-run', '--loglevel=error']);
}

const sources = ['tsconfig.json', 'src', ...readdirSync('src', { recursive: true }).map((path) => join('src', path))];
if (process.argv.includes('--force') || sources.some((path) => changedAt(path) > changedAt(STAMP))) {
  rmSync('dist', { recursive: true, force: true });
  run(process.execPath, ['node_modules/typescript/bin/tsc']);
  if (existsSync('dist/cli/main.js')) chmodSync('dist/cli/main.js', 0o755);
  writeFileSync(STAMP, '');
}
