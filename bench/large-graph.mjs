// The cost of a large graph: `node bench/large-graph.mjs [ROUTES]`, on Linux, from a built checkout.
// It applies a file of routes, exports it, applies that again and restarts, and prints CPU time and peak memory.
import assert from 'node:assert';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const MAIN = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const ROUTES = Number(process.argv[2] ?? 1_000_000);
const NEXT_HOPS = 64;
const REPORT_USAGE =
  'data:text/javascript,process.on("exit",()=>console.error(JSON.stringify(process.resourceUsage())))';
const folder = mkdtempSync(join(tmpdir(), 'fwdplane-large-'));
const servers = [];

function writeRoutes(file) {
  writeFileSync(file, 'version: 1\nobjects:\n  out: fake\n  routes:\n    prefix: [ip.dst]\n    entries:\n');
  for (let from = 0; from < ROUTES; from += 10_000) {
    const lines = Array.from({ length: Math.min(10_000, ROUTES - from) }, (_, at) => {
      // An odd multiplier visits each /24 once, in no order.
      const net = Math.imul(from + at, 0x9e3779b1) & 0xffffff;
      const mac = `02:00:00:00:00:${(at % NEXT_HOPS).toString(16).padStart(2, '0')}`;
      return `      ${net >> 16}.${(net >> 8) & 255}.${net & 255}.0/24: [set: { eth.dst: ${mac} }, dec: ip.ttl, transmit: out]\n`;
    });
    appendFileSync(file, lines.join(''));
  }
}

function usageOf({ pid }) {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ');
  const peak = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
  return { seconds: (Number(stat[13]) + Number(stat[14])) / 100, megabytes: peak / 1024 };
}

const shown = ({ seconds, megabytes }) => `${seconds.toFixed(1).padStart(5)} s ${megabytes.toFixed(0).padStart(4)} MB`;

async function serve(...args) {
  const ports = ['--grpc', '127.0.0.1:0', '--http', '127.0.0.1:0', '--log-level', 'error'];
  const child = spawn(process.execPath, [MAIN, 'serve', '--empty', ...ports, ...args], {
    cwd: folder,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  servers.push(child);
  const [ready] = await once(child.stdout, 'data');
  return Object.assign(child, { grpc: /grpc=(\S+)/.exec(ready)[1] });
}

async function step(title, server, ...args) {
  const before = usageOf(server).seconds;
  const command = spawn(process.execPath, ['--import', REPORT_USAGE, MAIN, ...args, '--grpc', server.grpc], {
    cwd: folder,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const [said, [status]] = await Promise.all([command.stderr.toArray(), once(command, 'close')]);
  assert.equal(status, 0, said.join(''));
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(said.join('').trim().split('\n').at(-1));
  const own = { seconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: maxRSS / 1024 };
  const after = usageOf(server);
  console.log(
    `${title.padEnd(22)} command ${shown(own)}   server ${shown({ ...after, seconds: after.seconds - before })}`,
  );
}

try {
  writeRoutes(join(folder, 'routes.yaml'));
  console.log(`${ROUTES} routes, ${Math.round(statSync(join(folder, 'routes.yaml')).size / 1e6)} MB of YAML`);
  const plain = await serve();
  await step('apply', plain, 'apply', 'routes.yaml');
  await step('export', plain, 'export', '-o', 'exported.yaml');
  await step('apply again, --prune', plain, 'apply', 'exported.yaml', '--prune');
  const saving = await serve('--state', 'state');
  await step('apply, with --state', saving, 'apply', 'exported.yaml');
  saving.kill('SIGKILL');
  await once(saving, 'close');
  const restarted = await serve('--state', 'state');
  console.log(`${'restart after kill -9'.padEnd(49)}server ${shown(usageOf(restarted))}`);
  await step('export', restarted, 'export', '-o', 'again.yaml');
  assert.ok(readFileSync(join(folder, 'again.yaml')).equals(readFileSync(join(folder, 'exported.yaml'))));
} finally {
  for (const server of servers) server.kill('SIGKILL');
  rmSync(folder, { recursive: true });
}
