import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { OURS } from '../support/bench.mjs';
import { startServer } from '../support/processes.mjs';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts fwdplane with the stock graph. */
export async function startForwarder(bench) {
  const [socket, port] = [join(bench.temporaryFolder(), 'ndn.sock'), await freePort()];
  const server = await startServer(bench, ['--ndn-socket', socket, '--ndn-port', String(port)]);
  return { ...server, name: OURS, socket, port, pid: process.platform === 'linux' ? server.pid : undefined };
}

export function peersOf({ options }) {
  return Array.from(options.ndn ?? [], ([name, place]) => {
    const [, socket, port] = /^(.+):(\d+)$/.exec(place) ?? [];
    if (socket === undefined) throw new Error(`--ndn ${name}=${place} must be NAME=SOCKET:PORT`);
    return { name, socket, port: Number(port), pid: options.pid?.get(name) };
  });
}

const FIGURES = {
  'exchanges a second': 'exchangesPerSecond',
  'µs CPU an exchange': 'forwarderCpuUsPerExchange',
  'µs median': 'p50Us',
  'µs p99': 'p99Us',
  lost: 'lost',
};

/** Reports the runs of one forwarder; their delays only if `latency` is set. Throws if a Data was wrong. */
export function reportRuns(bench, work, { name, pid }, runs, { latency = false } = {}) {
  const bad = runs.find(({ wrong, answered }) => wrong > 0 || answered === 0);
  if (bad) throw new Error(`${work}: ${name} gave ${bad.answered} right answers and ${bad.wrong} wrong ones`);
  for (const [unit, key] of Object.entries(FIGURES)) {
    if ((!pid && unit.includes('CPU')) || (!latency && key.endsWith('Us'))) continue;
    bench.report({ work, subject: name, unit, values: runs.map((run) => run[key]) });
  }
}
