import { join } from 'node:path';
import { assertCarried, assertPath, grid, type Layout, line, ring, Topology } from '../../src/testing';
import { serve, start } from './support';

const PAIR = { a: ['10.0.1.2/24', '2001:db8:1::2/64'], b: ['10.0.2.2/24', '2001:db8:2::2/64'] };
const SWITCH = { graph: 'switch' } as const;
const addressesOf = (hops) => hops.map((hop) => hop?.address);

describe('routers', () => {
  test('a traceroute names each, in both families', async () => {
    const net = await start({ hosts: PAIR, links: [['a', 'n0'], ...line(3).links, ['n2', 'b']] });
    expect(addressesOf(await net.host('a').traceroute('10.0.2.2'))).toEqual([
      '10.0.1.1',
      '198.18.0.2',
      '10.0.2.1',
      '10.0.2.2',
    ]);
    const hops = await net.host('a').traceroute(net.host('b').ip6);
    expect(addressesOf(hops)).toEqual(['2001:db8:1::1', '2001:2::2', '2001:db8:2::1', '2001:db8:2::2']);
    expect(await net.host('a').ping('2001:db8:2::2')).toBe(8);
    await expect(net.host('a').ping('10.9.9.9')).rejects.toThrow('10.0.1.1 says unreachable');
  });

  test('flows take every equal path', async () => {
    const mesh = grid(3, 3).links;
    const net = await start({ hosts: PAIR, links: [...mesh, ['a', 'r0c0'], ['b', 'r2c2']] }, { traceLimit: 0 });
    const paths = new Set();
    for (let port = 2000; port < 2064; port++) {
      net.clearLog();
      await net.host('a').send({ ip: { dst: '10.0.2.2' }, udp: { src: port } });
      await net.host('b').receive({ 'l4.src': port });
      paths.add(net.journey({ 'l4.src': port }).path.join());
    }
    expect(paths.size).toBe(6);
  });

  test('a host can be the origin of a prefix', async () => {
    const net = await start({
      hosts: PAIR,
      links: [
        ['a', 'n0'],
        ['n0', 'n1'],
        ['n1', 'b'],
      ],
      routes: { '0.0.0.0/0': 'b' },
    });
    await net.host('a').send({ ip: { dst: '192.0.2.9' }, udp: {} });
    expect((await net.host('b').receive({ 'ip.dst': '192.0.2.9' })).fields['ip.ttl']).toBe('62');
  });

  test('a graph comes from a file, whose line an error names', async () => {
    const file = join(__dirname, '../../examples/topologies/home-router.yaml');
    const layout = (inside): Layout => ({
      nodes: { r: { graph: file } },
      hosts: { a: '192.168.1.9/24' },
      links: [['a', 'r', { ports: { r: inside } }]],
    });
    expect(await (await start(layout('inside'))).host('a').ping('192.168.1.1')).toBe(2);
    const graph = 'version: 1\nobjects:\n  p: { fake: {}, input: [lookup: gone] }';
    await expect(Topology.start({ nodes: { r: { graph } } })).rejects.toThrow(/node "r": line 3: .*gone/);
  });
});

test('in a large layout, nodes that are built on first use behave as the others do', async () => {
  async function run(idleNodes) {
    const nodes = Object.fromEntries(Array.from({ length: idleNodes }, (_, at) => [`idle${at}`, {}]));
    const net = await start({ nodes, hosts: PAIR, links: [...grid(2, 3).links, ['a', 'r0c0'], ['b', 'r1c2']] });
    await net.link('r0c0', 'r1c0').unplug();
    await net.node('r1c1').stop();
    await net.route();
    const traces = net
      .node('r0c1')
      .client.watchTraces({ dropsOnly: true, match: { 'l4.dst': 23 } })
      [Symbol.asyncIterator]();
    await net.node('r0c1').client.addEntries('acl', [{ match: { 'l4.dst': 23 }, do: 'drop' }]);
    const roundTrip = await net.host('a').ping(net.host('b'));
    await net.host('a').send({ ip: { dst: '10.0.2.2' }, tcp: { dst: 23 } });
    await net.idle();
    const { verdict } = (await traces.next()).value;
    return [roundTrip, verdict, await net.drops(), await net.node('r1c0').client.portState('to-r0c0'), net.packetLog()];
  }
  const small = await run(0);
  expect(small[1]).toContain('after acl matched');
  expect(await run(1000)).toEqual(small);
});

describe('switches', () => {
  test('VLANs are apart, and a router on a trunk joins them', async () => {
    const net = await start({
      nodes: { s1: SWITCH, s2: SWITCH },
      hosts: {
        a: '10.0.10.2/24',
        b: { ip: '10.0.10.3/24', vlan: 10 },
        c: { ip: '10.0.20.2/24', gateway: '10.0.20.254' },
        stray: '10.0.10.4/24',
      },
      links: [
        ['a', 's1', { vlan: 10 }],
        ['b', 's2'],
        ['c', 's2', { vlan: 20 }],
        ['stray', 's1', { vlan: 30 }],
        ['s1', 's2', { lag: 2 }],
        ['r', 's1', { vlan: { tagged: [10, 20] } }],
      ],
    });
    await net.host('a').ping(net.host('b'));
    assertPath(net, { 'icmp.type': 8 }, ['a', 's1', 's2', 'b']);
    assertCarried(net.link('s2', 'b'), { 'vlan.id': 10, 'icmp.type': 8 }, 1);
    expect(addressesOf(await net.host('c').traceroute(net.host('a')))).toEqual(['10.0.20.254', '10.0.10.2']);
    await expect(net.host('a').ping(net.host('stray'))).rejects.toThrow('no ARP reply for 10.0.10.4');
    await expect(net.host('stray').ping('10.0.20.2')).rejects.toThrow('stray has no gateway for 10.0.20.2');
  });
});

describe('links', () => {
  test('parallel ones have their own ports and packets', async () => {
    const net = await start({
      hosts: PAIR,
      links: [
        ['a', 'p'],
        ['p', 'q'],
        ['q', 'p', { delayMs: 5 }],
        ['q', 'b'],
      ],
    });
    await net.host('a').ping(net.host('b'));
    await net.link('p', 'q').unplug();
    expect(await net.node('p').client.portState('to-q')).toMatchObject({ up: false });
    expect(await net.node('p').client.portState('to-q-1')).toMatchObject({ up: true });
    await net.route();
    await net.host('a').ping(net.host('b'));
    expect(await net.host('a').ping(net.host('b'))).toBe(14);
    expect([0, 1].map((at) => net.link('p', 'q', at).packets({ 'icmp.type': 8 }).length)).toEqual([1, 2]);
    expect(() => net.link('p', 'q', 2)).toThrow('only 0 to 1');
  });

  test('a failure may go one way, and its ends are not told', async () => {
    const net = await start({
      hosts: PAIR,
      links: [
        ['a', 'r'],
        ['r', 'b'],
      ],
    });
    await net.host('a').ping(net.host('b'));
    net.link('r', 'b').fail({ from: 'b' });
    await expect(net.host('a').ping(net.host('b'))).rejects.toThrow(/r -> b .*delivered.*b -> r .*link-down/s);
    expect(await net.node('r').client.portState('to-b')).toMatchObject({ up: true });
    net.link('r', 'b').recover();
    expect(await net.host('a').ping(net.host('b'))).toBe(4);
  });

  test('a face goes down with its cable, also across a restart, so Interests go round', async () => {
    const net = await start({ ...ring(4), routes: { '/a': 'n2' } });
    await serve(net, 'n2', '/a');
    const consumer = await net.node('n0').app();
    for (const [cut, other] of [
      ['n1', 'n3'],
      ['n3', 'n1'],
    ]) {
      await net.link('n0', cut).unplug();
      if (cut === 'n3') await net.node('n0').restart();
      await net.idle();
      await consumer.fetch(`/a/${cut}`);
      assertPath(net, `/a/${cut}`, ['n0', other, 'n2']);
      await net.link('n0', cut).plugIn();
    }
  });
});

describe('hosts', () => {
  test.each(['10.0.2.2', '2001:db8:2::2'])('learn the MTU of the path to %s, and fragment', async (address) => {
    const net = await start({
      hosts: PAIR,
      links: [
        ['a', 'p'],
        ['p', 'q', { mtu: 1300 }],
        ['q', 'b'],
      ],
    });
    const [client, server] = [net.host('a').udp(), net.host('b').udp(7)];
    const data = Buffer.from(Array.from({ length: 5000 }, (_, at) => at % 251));
    await client.send(data.subarray(0, 1400), address, 7);
    await expect(server.receive()).rejects.toThrow(/no datagram on port 7.*too-big/s);
    await client.send(data, address, 7);
    const heard = await server.receive();
    expect(heard).toEqual({ data, port: client.port, address: address.replace(/2(\.|::)2$/, '1$12') });
    await server.send('thanks', heard.address, heard.port);
    expect(String((await client.receive()).data)).toBe('thanks');
  });

  test('say when a port is closed, and take no datagram with a bad checksum', async () => {
    const net = await start({ hosts: { a: '10.0.0.1/24', b: '10.0.0.2/24' }, links: [['a', 'b']] });
    await net.host('a').udp().send('anybody?', '10.0.0.2', 9);
    expect((await net.host('a').receive()).fields).toMatchObject({ 'icmp.type': '3', 'icmp.code': '3' });
    const socket = net.host('b').udp(9);
    expect(() => net.host('b').udp(9)).toThrow('port 9 is in use');
    await net.host('a').send({ ip: { dst: '10.0.0.2' }, udp: {}, fields: { 'l4+6:2': 1 } });
    await net.host('a').send({ ip: { dst: '10.0.0.255' }, udp: {}, payload: 'all' });
    expect(String((await socket.receive()).data)).toBe('all');
  });
});

test.each([
  [
    {
      hosts: { a: '10.0.0.2/24', b: '10.0.0.3/24' },
      links: [
        ['a', 'r'],
        ['b', 'r'],
      ],
    },
    /10.0.0.0\/24 is on link a:r and on link b:r/,
  ],
  [
    {
      hosts: { a: '10.0.0.1/30', b: '10.0.0.2/30' },
      nodes: { s: SWITCH },
      links: [
        ['a', 's'],
        ['b', 's'],
        ['r', 's'],
      ],
    },
    /no address left for "r"/,
  ],
  [{ hosts: { a: '10.0.0.1/33' } }, /host "a".*prefix is longer/],
  [{ hosts: { a: { ip: '10.0.0.1', vlan: 5000 } } }, /vlan is 5000/],
  [{ hosts: { a: { address: '10.0.0.1' } } }, /host setting "address"/],
  [{ nodes: { s: { graph: 'swich' } } }, /"swich".*switch/],
  [{ links: [['p', 'q', { lag: 2 }]] }, /faces make no LAG/],
  [{ links: [['p', 'q', { addresses: { p: '10.0.0.1' } }]] }, /needs a prefix length/],
])('%j is refused', (layout, message) => expect(Topology.start(layout as Layout)).rejects.toThrow(message));
