// Tunnels between real Linux hosts, with their default offloads and MTUs, and no static neighbours in the underlay.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { parseGraph } from '../../src/graph/load';
import { describeWithHosts, Host, sh } from '../ports/hosts';
import { testContext } from '../support/dataplane';
import { labContext } from '../support/lab';
import { STAGES } from './lab';

async function example(name, devices, edit = (text) => text) {
  const left = [...devices];
  const text = readFileSync(join(__dirname, '../../examples', name), 'utf8')
    .replace(/^ *entries: \[\{ ip.*\n/m, '')
    .replaceAll('fake: {}', () => `kernel: ${left.shift()}`);
  const node = await testContext();
  await node.apply(parseGraph(edit(text)).graph);
  return node;
}

const bigPing = async (host, address) =>
  (await host.inside(() => promisify(execFile)('ping', ['-c1', '-i0.2', '-w10', '-Mdont', '-s3000', address]))).stdout;

/** Its tunnel is as wide as its link, so Linux cuts up the outer packets. */
function kernelPeer(...addresses) {
  const peer = Host.on('wan', '192.0.2.2/24');
  peer.sh('ip link add vx0 mtu 1500 type vxlan id 42 local 192.0.2.2 remote 192.0.2.1 dstport 4789');
  for (const address of addresses) peer.configure('vx0', address);
  return peer;
}

describeWithHosts('tunnels', () => {
  test('vxlan.yaml bridges a host to a kernel peer, and tells it the MTU', async () => {
    const host = Host.on('lan', '10.0.0.1/24').configure('eth0', '2001:db8::1/64');
    const peer = kernelPeer('10.0.0.2/24', '2001:db8::2/64');
    await example('vxlan.yaml', ['lan', 'wan']);
    await peer.ping('192.0.2.1');
    expect(await bigPing(host, '10.0.0.2')).toContain('3008 bytes from');
    for (const address of ['10.0.0.2', '2001:db8::2']) {
      await host.ping(address);
      const tooBig = host.inside(() => promisify(execFile)('ping', ['-c1', '-w10', '-Mdo', '-s1440', address]));
      await expect(tooBig).rejects.toMatchObject({ stdout: expect.stringMatching(/mtu ?= ?1450/) });
      expect(await host.echo(peer, address)).toBe(true);
    }
  });

  test('a VXLAN interface routes a host to a kernel peer', async () => {
    const host = Host.on('eth1', '10.0.1.2/24').configure('eth0', '2001:db8:1::2/64');
    const peer = kernelPeer('10.0.0.2/24', '2001:db8::2/64');
    host.sh('ip route add default via 10.0.1.1; ip route add default via 2001:db8:1::1');
    peer.sh('ip route add default via 10.0.0.1; ip route add default via 2001:db8::1');
    const output = [
      { wrap: { in: 'vxlan', key: 42, src: '192.0.2.1', dst: '192.0.2.2' } },
      { lookup: 'routes' },
      'ip-send',
    ];
    await labContext({
      eth1: { kernel: 'eth1', input: [{ 'ip-receive': 'lan' }, ...STAGES] },
      wan: { kernel: 'wan', input: [{ 'ip-receive': 'underlay' }, ...STAGES] },
      core: { router: { routes: 'routes', local: [{ lookup: 'ends' }] } },
      routes: { prefix: ['ip.dst'] },
      ends: { exact: ['vxlan.vni'], entries: { 42: [{ unwrap: 'vxlan' }, { 'ip-receive': 'vx' }, ...STAGES] } },
      lan: { interface: { router: 'core', port: 'eth1', addresses: ['10.0.1.1/24', '2001:db8:1::1/64'] } },
      underlay: { interface: { router: 'core', port: 'wan', addresses: ['192.0.2.1/24'] } },
      vx: {
        interface: { router: 'core', port: 'wan', addresses: ['10.0.0.1/24', '2001:db8::1/64'], mtu: 1450, output },
      },
    });
    expect(await bigPing(peer, '10.0.0.1')).toContain('3008 bytes from');
    for (const address of ['10.0.0.2', '2001:db8::2']) {
      expect(await host.ping(address)).toContain('ttl=63');
      expect(await host.echo(peer, address)).toBe(true);
      expect(host.sh(`ip route get ${address}`)).toContain('mtu 1450');
    }
  });

  test('hosts with an MTU of 1,500 talk through two ends of gre.yaml', async () => {
    const [a, b] = [1, 2].map((n) => {
      const host = Host.on(`lan${n}`, `10.0.0.${n}/24`, '02:00:00:00:01:02');
      host.sh(`ip neigh add 10.0.0.${3 - n} lladdr 02:00:00:00:01:01 dev eth0`);
      return host;
    });
    sh('ip link add wan1 type veth peer name wan2');
    await example('gre.yaml', ['lan1', 'wan1']);
    await example('gre.yaml', ['lan2', 'wan2'], (text) =>
      text.replace(/192\.0\.2\.1|198\.51\.100\.1/g, (end) => (end === '192.0.2.1' ? '198.51.100.1' : '192.0.2.1')),
    );
    expect(await bigPing(a, '10.0.0.2')).toContain('3008 bytes from');
    expect(await a.echo(b, '10.0.0.2')).toBe(true);
    expect(a.sh('ip route get 10.0.0.2')).toContain('mtu 1472');
  });
});
