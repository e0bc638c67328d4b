import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { containerlab, miniNdn } from '../../src/testing';
import { scratchFolder } from '../support/command';
import { start } from './support';

function read(reader, source) {
  const skipped = [];
  return { layout: reader(source, { onSkip: (what) => skipped.push(what) }), skipped };
}

describe('Mini-NDN', () => {
  const PLAIN = '[nodes]\na: _\nb: _\n[links]\na:b delay=10ms\n';

  test.each([
    ['other headings', PLAIN.replace('[links]', '[ Link ]').replace('nodes', 'NODES')],
    ['Windows', `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`],
    ['old Macs', PLAIN.replaceAll('\n', '\r')],
    ['UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
    ['spaces', PLAIN.replace('a:b delay=10ms', '\ta : b\u00a0delay = 10MS ; short')],
    ['links first', '[links]\na:b delay=10ms\n[nodes]\na:\nb'],
  ])('%s', (_name, source) => {
    expect(read(miniNdn, source)).toEqual({
      layout: { nodes: { a: {}, b: {} }, links: [['a', 'b', { delayMs: 10 }]] },
      skipped: [],
    });
  });

  test('what is skipped is named, and links are never lost', () => {
    const source = `${PLAIN.replace('a: _', 'a: radius=1 nfd-log-level=DEBUG').replace('10ms', '10ms use_htb=True')}[faces]\na:b cost=5`;
    expect(read(miniNdn, source).skipped.join('\n')).toMatch(
      /line 6: the section \[faces\].*radius, nfd-log-level.*line 5: use_htb/s,
    );
    expect(() => miniNdn(PLAIN.replace('links', 'lniks'))).toThrow('line 5: this link is under [lniks]');
    expect(() => miniNdn(PLAIN.replace('[links]\n', ''))).toThrow('line 4: this link is under [nodes]');
    expect(() => miniNdn(PLAIN.replace('10ms', '1,5ms'))).toThrow('line 5: delay: "1,5ms" is not a number');
  });
});

describe('containerlab', () => {
  function lab(text) {
    const path = join(scratchFolder(), 'lab.clab.yml');
    writeFileSync(path, text);
    return read(containerlab, path);
  }

  test('kinds, both forms of link and commands make a network, and the rest is named', async () => {
    const { layout, skipped } = lab(`
name: lab
mgmt: { network: x }
topology:
  kinds:
    nokia_srlinux: { image: srl, type: ixrd3 }
  nodes:
    r: { kind: nokia_srlinux, startup-config: r.cfg }
    a:
      kind: linux
      exec:
        - >
          /bin/ash -c 'ip link set eth1 up &&
          ip -6 a add dev eth1 2001:db8:1::2/64'
        - tc qdisc add dev eth1 root netem delay 5ms rate 1gbit
        - iperf3 -s -D
    b:
  links:
    - endpoints: ["r:e1-1", "a:eth1"]
    - type: veth
      mtu: 1400
      endpoints:
        - { node: r, interface: e1-2, ipv6: "2001:db8:2::fe/64" }
        - { node: b, interface: eth1, ipv6: "2001:db8:2::2/64", mac: "02:00:00:00:00:0b" }
    - endpoints: ["r:e1-3", "host:veth9"]
    - { type: macvlan, endpoint: { node: r, interface: e1-4 } }
`);
    for (const what of [
      'skipped mgmt',
      'a router stands in for the kind nokia_srlinux',
      'skipped type, startup-config',
      '"iperf3 -s -D"',
      'leads to host',
      'its type is macvlan',
      'direction of netem',
    ]) {
      expect(skipped.join('\n')).toContain(what);
    }
    expect(layout.links[0][2]).toMatchObject({ delayMs: 5, bitsPerSecond: 1e9, ports: { r: 'e1-1' } });
    const net = await start(layout);
    expect([net.host('b').mac, (await net.host('b').traceroute(net.host('a')))[0].address]).toEqual([
      '02:00:00:00:00:0b',
      '2001:db8:2::fe',
    ]);
  });

  test.each([
    ['name: x', /there is no topology.nodes/],
    ['topology:\n  nodes: { a: }\n  links: [{ endpoints: [a:e1, z:e1] }]', /link 1: .*node "z"/],
    ['topology:\n  nodes: { a: }\n  links: [{ endpoints: [a, a:e1] }]', /"a" is not NODE:INTERFACE/],
    ['topology:\n  nodes:\n\ta:', /lab.clab.yml: line 3/],
  ])('%j is refused', (text, message) => expect(() => lab(text)).toThrow(message));
});
