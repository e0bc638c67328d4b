// The example graphs between real Linux hosts, changed only as their comments say.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseGraph } from '../../src/graph/load';
import { testContext } from '../support/dataplane';
import { until } from '../support/ndn-peer';
import { describeWithHosts, Host, sh } from './hosts';

/** Applies an example, with its fake ports, in order, on `devices`. */
async function onWires(name, devices, edit = (text) => text) {
  const left = [...devices];
  const text = readFileSync(join(__dirname, '../../examples', name), 'utf8')
    .replace(/^#.*/gm, '')
    .replace(/^ {2}b: .*switched.*\n/m, '  b: fake\n')
    .replaceAll('fake: {}', () => `kernel: ${left.shift()}`);
  const node = await testContext();
  await node.apply(parseGraph(edit(text)).graph);
  return node;
}

describeWithHosts('examples on veth', () => {
  test('ping and TCP cross the router over IPv4 and IPv6, and its ACL holds', async () => {
    const [a, b] = [1, 2].map((n) => {
      const host = Host.on(`port${n}`, `10.0.${n}.2/24`, `02:00:00:00:0${n}:02`).configure(
        'eth0',
        `2001:db8:${n}::2/64`,
      );
      host.sh(`ip route add default via 10.0.${n}.1; ip route add default via 2001:db8:${n}::1`);
      host.sh(`ip neigh add 2001:db8:${n}::1 lladdr 02:00:00:00:0${n}:01 dev eth0`);
      return host;
    });
    const { counters } = await onWires('router.yaml', ['port1', 'port2']);
    for (const address of ['10.0.2.2', '2001:db8:2::2']) {
      expect(await a.ping(address)).toContain('ttl=63');
      expect(await a.echo(b, address)).toBe(true);
    }
    a.sh('ip addr add 10.0.1.66/24 dev eth0; ip route add 10.0.2.2 via 10.0.1.1 src 10.0.1.66');
    await expect(a.ping('10.0.2.2', 1)).rejects.toThrow(/ping/);
    await until(async () => (await counters('denied')).flow_counter_packets > 0);
  });

  test('hosts reach each other over a trunk between two switches, within their VLAN only', async () => {
    const [a1, c1, a2, c2] = ['a1', 'c1', 'a2', 'c2'].map((device, n) => Host.on(device, `192.0.2.${n + 1}/24`));
    sh('ip link add trunk1 type veth peer name trunk2');
    for (const n of [1, 2]) await onWires('switch.yaml', [`a${n}`, `c${n}`, `trunk${n}`]);
    for (const [from, to, address] of [
      [a1, a2, '192.0.2.3'],
      [c1, c2, '192.0.2.4'],
    ]) {
      await from.ping(address);
      expect(await from.echo(to, address)).toBe(true);
    }
    await expect(a1.ping('192.0.2.4', 1)).rejects.toThrow(/ping/);
  });

  test('ping and TCP cross a GRE tunnel between two ends', async () => {
    const [a, b] = [1, 2].map((n) => {
      const host = Host.on(`lan${n}`, `10.0.0.${n}/24`, '02:00:00:00:01:02');
      host.sh(`ip link set eth0 mtu 1472; ip neigh add 10.0.0.${3 - n} lladdr 02:00:00:00:01:01 dev eth0`);
      return host;
    });
    sh('ip link add wan1 type veth peer name wan2');
    const swapEnds = (text) =>
      text.replace(/192\.0\.2\.1|198\.51\.100\.1/g, (end) => (end === '192.0.2.1' ? '198.51.100.1' : '192.0.2.1'));
    const { counters } = await onWires('gre.yaml', ['lan1', 'wan1']);
    await onWires('gre.yaml', ['lan2', 'wan2'], swapEnds);
    await a.ping('10.0.0.2');
    expect(await a.echo(b, '10.0.0.2')).toBe(true);
    expect((await counters('wan')).drops['too-big']).toBeUndefined();
  });
});
