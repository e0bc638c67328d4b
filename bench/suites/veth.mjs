import { OURS } from '../support/bench.mjs';
import { CORE } from '../support/processes.mjs';
import { hasTestpmd } from '../support/testpmd.mjs';
import { obstacle, withHosts } from '../two-hosts/host.mjs';
import { dpdkWire, openVSwitch, ourSwitch } from '../two-hosts/switches.mjs';
import { flood } from '../two-hosts/traffic.mjs';

export const description = "a flood of small frames over veth, beside DPDK's AF_PACKET; as root, under `unshare -n`";

const WORK = 'small frames on veth';

export async function run(bench) {
  const reason = obstacle();
  if (reason !== undefined) return console.error(`veth is skipped: ${reason}`);
  if (!bench.wants(WORK)) return;
  const { ovs, pid } = bench.options;
  const subjects = [[OURS, (hosts) => ourSwitch(hosts, bench)]];
  if (hasTestpmd()) subjects.push(['dpdk', (hosts) => dpdkWire(hosts, bench)]);
  if (ovs) subjects.push(['ovs', (hosts) => openVSwitch(hosts, { socket: ovs, pid: pid?.get('ovs') })]);
  for (const [subject, join] of subjects) {
    const runs = await withHosts({ core: CORE.load, offloads: false }, join, ([a, b], pid) => flood(a, b, bench, pid));
    bench.reportRuns(WORK, subject, runs);
  }
}
