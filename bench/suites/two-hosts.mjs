import { spawnSync } from 'node:child_process';
import { networkInterfaces } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { OURS } from '../support/bench.mjs';
import { CORE } from '../support/processes.mjs';
import { Host } from '../two-hosts/host.mjs';
import { linuxBridge, luciusSwitch, openVSwitch, ourSwitch } from '../two-hosts/switches.mjs';
import { ping, smallFrames, tcp } from '../two-hosts/traffic.mjs';

export const description = 'ping and iperf3 between two Linux hosts over veth; as root, under `unshare -n`';

export function options(command) {
  command.option('--ovs <SOCKET>', 'the database socket of a running Open vSwitch, whose name for --pid is ovs');
}

const BRIDGE = 'bridge';
const SETTLING_MS = 500;

/** Why the suite cannot run here, if it cannot. */
function obstacle() {
  if (process.platform !== 'linux' || process.getuid() !== 0) return 'it needs root on Linux';
  const missing = ['ip', 'ethtool', 'ping', 'iperf3', 'nsenter'].filter((tool) => spawnSync(tool, ['-V']).error);
  if (missing.length > 0) return `it needs ${missing.join(', ')}`;
  const shared = Object.values(networkInterfaces()).some(([{ internal }]) => !internal);
  return shared ? 'it makes devices, so run it under `unshare -n`, with lo up' : undefined;
}

async function traffic([a, b], offloads, seconds, pid) {
  await sleep(SETTLING_MS);
  if (offloads) return tcp(a, b, seconds);
  return {
    'ms a ping, at first': await ping(a, b),
    ...(await tcp(a, b, seconds)),
    ...(await smallFrames(a, b, seconds, pid)),
    'ms a ping, after load': await sleep(SETTLING_MS).then(() => ping(a, b)),
  };
}

async function measure(subject, join, offloads, seconds) {
  // The bridge works in the hosts' own time, so they get the forwarder's core too.
  const hosts = await Promise.all([1, 2].map((n) => Host.start(n, subject === BRIDGE ? undefined : CORE.load)));
  try {
    for (const [index, host] of hosts.entries()) host.connect(hosts[1 - index], offloads);
    const { pid, leave } = await join(hosts);
    return await traffic(hosts, offloads, seconds, pid).finally(leave);
  } finally {
    for (const host of hosts) host.stop();
  }
}

export async function run(bench) {
  const reason = obstacle();
  if (reason !== undefined) return console.error(`two-hosts is skipped: ${reason}`);
  const { lucius = [], ovs, pid, seconds } = bench.options;
  const always = [
    [OURS, (hosts) => ourSwitch(hosts, bench)],
    [BRIDGE, linuxBridge],
  ];
  // These leave checksums unfinished, so they carry no TCP while offloads are on.
  const peers = [...lucius].map(([name, grpc]) => [
    name,
    (hosts) => luciusSwitch(hosts, { grpc, pid: pid?.get(name) }),
  ]);
  if (ovs) peers.push(['ovs', (hosts) => openVSwitch(hosts, { socket: ovs, pid: pid?.get('ovs') })]);
  for (const offloads of [true, false]) {
    const work = `two hosts, ${offloads ? 'offloads' : 'no offloads'}`;
    if (!bench.wants(work)) continue;
    for (const [subject, join] of offloads ? always : [...always, ...peers]) {
      bench.reportRuns(work, subject, await bench.repeat(() => measure(subject, join, offloads, Math.ceil(seconds))));
    }
  }
}
