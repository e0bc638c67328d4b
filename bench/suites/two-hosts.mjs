import { setTimeout as sleep } from 'node:timers/promises';
import { OURS } from '../support/bench.mjs';
import { CORE } from '../support/processes.mjs';
import { obstacle, withHosts } from '../two-hosts/host.mjs';
import { linuxBridge, luciusSwitch, openVSwitch, ourSwitch } from '../two-hosts/switches.mjs';
import { ping, smallFrames, tcp } from '../two-hosts/traffic.mjs';

export const description = 'ping and iperf3 between two Linux hosts over veth; as root, under `unshare -n`';

export function options(command) {
  command.option('--ovs <SOCKET>', 'the database socket of a running Open vSwitch, whose name for --pid is ovs');
}

const BRIDGE = 'bridge';
const SETTLING_MS = 500;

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

function measure(subject, join, offloads, seconds) {
  // The bridge works in the hosts' own time, so they get the forwarder's core too.
  const core = subject === BRIDGE ? undefined : CORE.load;
  return withHosts({ core, offloads }, join, (hosts, pid) => traffic(hosts, offloads, seconds, pid));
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
