// Uses the last commit as a newcomer would, outside the checkout and with no compiler: as a fresh clone, as a
// tarball, and as a git dependency.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const BUILD_TOOLS = /(^|-)(cc|c\+\+|gcc|g\+\+|clang(\+\+)?|make|cmake|ninja|ld|as|python\d*)([-.][\d.]+)?$/;
const scratch = mkdtempSync(join(tmpdir(), 'fwdplane-install-'));

/** A folder with every command of this machine but the build tools. */
function pathWithoutCompilers() {
  const bin = join(scratch, 'bin');
  mkdirSync(bin);
  const commands = new Map();
  const folders = process.env.PATH.split(delimiter).filter(
    (folder) => existsSync(folder) && !folder.includes('node_modules'),
  );
  for (const folder of folders.reverse())
    for (const name of readdirSync(folder)) commands.set(name, join(folder, name));
  for (const [name, path] of commands) if (!BUILD_TOOLS.test(name)) symlinkSync(path, join(bin, name));
  return bin;
}

const env = { ...process.env, PATH: pathWithoutCompilers() };
// `npm run` leaves its own project's settings here.
for (const name of ['npm_config_local_prefix', 'npm_package_json', 'INIT_CWD']) delete env[name];

function run(cwd, [command, ...args], extra = {}) {
  return execFileSync(command, args, {
    cwd,
    env: { ...env, ...extra },
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
}

/** Runs `use` against the server that `command` starts, then stops it as a service manager would. */
async function withServer(cwd, [command, ...args], use) {
  const socket = join(scratch, 'nfd.sock');
  const flags = ['--grpc', '127.0.0.1:0', '--http', '127.0.0.1:0', '--ndn-port', '0', '--ndn-socket', socket];
  const server = spawn(command, [...args, ...flags], { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
  const exited = once(server, 'exit');
  let log = '';
  server.stderr.on('data', (chunk) => {
    log += chunk;
  });
  try {
    let ready;
    for await (ready of createInterface(server.stdout)) if (ready.startsWith('fwdplane ready')) break;
    assert.match(ready ?? '', /^fwdplane ready/, log);
    const reach = { FWDPLANE_GRPC: /grpc=(\S+)/.exec(ready)[1], NDN_CLIENT_TRANSPORT: `unix://${socket}` };
    await use(reach, `http://${/http=(\S+)/.exec(ready)[1]}`);
    assert.doesNotMatch(log, /node:dgram/, 'the prebuilt libc binding was not found');
  } finally {
    server.kill('SIGTERM');
  }
  const ending = await exited;
  // npm dies of the signal, with the shell that it put between itself and the server.
  if (command !== 'npm') assert.deepEqual(ending, [0, null]);
  for (let tries = 0; existsSync(socket) && tries < 100; tries++) await setTimeout(100);
  assert.ok(!existsSync(socket), 'the server did not close in order');
}

async function checkClone() {
  const clone = join(scratch, 'clone');
  run(scratch, ['git', 'clone', '--quiet', ROOT, clone]);
  const start = /```bash\n([^#\n]*)/.exec(readFileSync(join(clone, 'README.md'), 'utf8'))[1];
  await withServer(clone, [...start.trim().split(' '), '--'], (reach) => {
    assert.match(run(clone, ['npx', 'fwdplane', 'objects'], reach), /\bpit\b/);
  });
  const [{ filename }] = JSON.parse(run(clone, ['npm', 'pack', '--json']));
  return { clone, tarball: join(clone, filename) };
}

async function checkConsole(url) {
  for (const path of ['/', '/main.mjs', '/metrics']) assert.equal((await fetch(url + path)).status, 200, path);
}

async function checkInstalled(name, source, clone) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  run(project, ['npm', 'install', '--no-audit', '--no-fund', '--loglevel=error', source, '@types/node@20']);
  for (const file of ['use.mts', 'use.cts'])
    copyFileSync(join(ROOT, 'scripts/install-check/use.mts'), join(project, file));
  const strict = '--strict --module node16 --target es2023 --types node use.mts use.cts'.split(' ');
  run(project, [process.execPath, join(clone, 'node_modules/typescript/bin/tsc'), ...strict]);
  const fwdplane = join(project, 'node_modules/.bin/fwdplane');
  await withServer(project, [fwdplane, 'serve', '--threads', '1'], async (reach, url) => {
    for (const file of ['use.mjs', 'use.cjs']) run(project, [process.execPath, file], reach);
    assert.match(run(project, [fwdplane, 'graph', '--svg'], reach), /<svg/);
    await checkConsole(url);
  });
  console.log(`ok: installed from ${name}`);
}

try {
  console.log(`npm ${run(scratch, ['npm', '--version']).trim()}`);
  const { clone, tarball } = await checkClone();
  console.log('ok: a fresh clone');
  await checkInstalled('tarball', tarball, clone);
  await checkInstalled('git', `git+${pathToFileURL(clone)}`, clone);
} catch (error) {
  console.error(error.stdout || '', error);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
