import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { WebSocketServer } from 'ws';
import { systemClock } from '../../../src/core/clock';
import { PortAction } from '../../../src/gen/forwarding/common_pb';
import { PortEvents } from '../../../src/pipeline/port-events';
import { describeWithHosts, Host, sh } from '../../ports/hosts';
import { ndnNode } from '../../support/ndn-node';
import { data, interest, until } from '../../support/ndn-peer';

const sockets = [];
afterEach(() => {
  for (const socket of sockets.splice(0)) socket.close();
});

/** A socket in this network, which notes who sends to it. */
async function peerAt(address, port = 0) {
  const socket = createSocket(address.includes(':') ? 'udp6' : 'udp4');
  const heard = [];
  sockets.push(socket.on('message', (_, from) => heard.push(`${from.address} ${from.port}`)));
  await once(socket.bind(port, address), 'listening');
  return { socket, heard, port: socket.address().port };
}

/** A veth pair within this network, with IPv6 on and no addresses of its own making. */
function plug(name, ...addresses) {
  sh(`ip link add ${name} type veth peer name ${name}-far
    for each in ${name} ${name}-far; do
      cd /proc/sys/net/ipv6/conf/$each; echo 1 > addr_gen_mode; echo 0 > disable_ipv6; ip link set $each up
    done
    ${addresses.map((address) => `ip addr add ${address} dev ${name} ${address.includes(':') ? 'nodad' : ''}`).join(';')}`);
}

function send(node, id, count, bytes = data('/a', 1200)) {
  const face = node.context.objects.get(id);
  node.context.batch.run(() => {
    for (let i = 0; i < count; i++) face.take(face.parse(bytes, 0, bytes.length), PortAction.OUTPUT);
  });
}

describeWithHosts('UDP faces', () => {
  test.each([
    ['udp4://0.0.0.0:6363', '192.0.2.1', '192.0.2.2', '127.0.0.1'],
    ['udp6://[::]:6363', '2001:db8::1', '2001:db8::2', '::1'],
  ])('%s answers from the address that was asked, while the host has it', async (uri, first, second, own) => {
    const length = first.includes(':') ? 128 : 32;
    plug('eth', `${first}/${length}`, `${second}/${length}`);
    const node = await ndnNode();
    await node.listen('udp', uri);
    const { socket, heard } = await peerAt(own);
    for (const [i, to] of [first, second, first].entries()) {
      socket.send(interest('/unrouted'), 6363, to);
      await until(() => heard.length > i);
    }
    sh(`ip addr del ${first}/${length} dev eth`);
    send(node, node.facesOf('udp')[0].id, 1);
    await until(() => heard.length === 4);
    expect(heard).toEqual([first, second, first, own].map((address) => `${address} 6363`));
  });

  test('neighbours that never answer ARP hold up no other face, and only they are congested', async () => {
    plug('eth', '192.0.2.1/24');
    sh(
      'echo 100 > /proc/sys/net/ipv4/neigh/eth/mcast_solicit; echo 8000000 > /proc/sys/net/ipv4/neigh/eth/unres_qlen_bytes',
    );
    const node = await ndnNode({ clock: systemClock });
    await node.listen('udp', 'udp4://0.0.0.0:6363');
    const healthy = await peerAt('127.0.0.1');
    await node.add('healthy', 'face', { uri: `udp4://127.0.0.1:${healthy.port}` });
    const dead = ['10', '11', '12'];
    for (const id of dead) await node.add(id, 'face', { uri: `udp4://192.0.2.${id}:6363` });
    for (const id of dead) send(node, id, 8000);
    send(node, 'healthy', 5);
    await until(() => healthy.heard.length === 5);
    expect(new Set(healthy.heard)).toEqual(new Set(['127.0.0.1 6363']));
    await until(async () => (await node.counters('12')).queued_bytes > 65_536);
    expect(await node.counters('healthy')).toMatchObject({ queued_bytes: 0, drops: {} });
    // The listener still hears everybody, and nobody else can take its port.
    healthy.socket.send(interest('/unrouted'), 6363, '127.0.0.1');
    await until(() => healthy.heard.length === 6);
    const thief = createSocket({ type: 'udp4', reuseAddr: true }).bind(6363);
    sockets.push(thief);
    expect((await once(thief, 'error'))[0].code).toBe('EADDRINUSE');
  });

  test.each(['udp4', 'tcp4', 'ws'])("%s: the kernel's queue counts towards congestion marks", async (protocol) => {
    const far = Host.on('eth', '192.0.2.9/24');
    sh('ip addr add 192.0.2.1/24 dev eth; ip link set eth up; ip link set eth gso_max_segs 1');
    sh('echo 4096 4000000 4000000 > /proc/sys/net/ipv4/tcp_wmem');
    const sink = (socket) => {
      socket.on('error', () => {}).resume();
      // The forwarder's FIN will be stuck behind its queue.
      sockets.push({ close: () => (protocol === 'ws' ? socket.terminate() : socket.destroy()) });
    };
    const serve = () =>
      protocol === 'ws' ? new WebSocketServer({ port: 6363 }).on('connection', sink) : createServer(sink).listen(6363);
    sockets.push(far.inside(serve));
    const node = await ndnNode({ clock: systemClock });
    const face = await node.add('f', 'face', {
      uri: `${protocol}://192.0.2.9:6363`,
      link: { markingIntervalNs: 1000n },
    });
    await until(() => face.up);
    await far.ping('192.0.2.1');
    sh('tc qdisc add dev eth root tbf rate 8kbit burst 4kb limit 10mb');
    send(node, 'f', 200);
    await until(async () => {
      send(node, 'f', 1);
      return (await node.counters('f')).congestion_marks > 0;
    });
    expect((await node.counters('f')).tx_packets).toBeLessThan(300);
  });

  test('losses are counted on the face that had them', async () => {
    plug('eth', '192.0.2.1/24');
    sh(
      'ip neigh add 192.0.2.9 lladdr 02:00:00:00:00:09 dev eth; tc qdisc add dev eth root tbf rate 8kbit burst 2kb limit 2kb',
    );
    const node = await ndnNode();
    await node.listen('udp', 'udp4://0.0.0.0:6363');
    const healthy = await peerAt('127.0.0.1');
    await node.add('healthy', 'face', { uri: `udp4://127.0.0.1:${healthy.port}` });
    await node.add('closed', 'face', { uri: 'udp4://127.0.0.1:7' });
    await node.add('slow', 'face', { uri: 'udp4://192.0.2.9:6363' });
    for (let i = 0; i < 20; i++) for (const id of ['closed', 'healthy', 'slow']) send(node, id, 1);
    await until(() => healthy.heard.length === 20);
    const [closed, fine, slow] = await Promise.all(['closed', 'healthy', 'slow'].map(node.counters));
    expect([closed.drops, fine.drops]).toEqual([{ unreachable: 20 }, {}]);
    expect(slow.drops['queue-full']).toBe(JSON.parse(sh('tc -j -s qdisc show dev eth'))[0].drops);
  });

  test('a face borrows the socket of a listener only if its peer can answer to that address', async () => {
    plug('lan', '192.0.2.1/24');
    plug('wan', '198.51.100.1/24', '198.51.100.2/24');
    plug('dmz', '203.0.113.1/24');
    const node = await ndnNode();
    const [lan, wan] = [
      await node.listen('a', 'udp4://192.0.2.1:6363'),
      await node.listen('b', 'udp4://198.51.100.2:6363'),
    ];
    const from = async (ip) => (await node.add(ip, 'face', { uri: `udp4://${ip}:6363` })).details().local_uri;
    expect([await from('192.0.2.9'), await from('198.51.100.9')]).toEqual([lan, wan]);
    expect(await from('203.0.113.9')).toMatch(/^udp4:\/\/0\.0\.0\.0:/);
  });

  test('a link-local peer is heard without its zone, and followed to a new device with it', async () => {
    plug('eth', 'fe80::1/64');
    const node = await ndnNode();
    await node.listen('udp', 'udp6://[::]:6363');
    await node.add('bare', 'face', { uri: 'udp6://[fe80::1]:7001' });
    await node.add('zoned', 'face', { uri: 'udp6://[fe80::1%eth]:7002' });
    await expect(node.add('x', 'face', { uri: 'udp6://[fe80::1%none]:1' })).rejects.toThrow(/no network device "none"/);
    sh('ip link del eth');
    plug('eth', 'fe80::1/64');
    const [bare, zoned] = [await peerAt('::', 7001), await peerAt('::', 7002)];
    bare.socket.send(interest('/a'), 6363, 'fe80::1%eth');
    await until(async () => (await node.counters('bare')).rx_interests === 1);
    await until(() => send(node, 'zoned', 1) ?? zoned.heard.length > 0);
    expect(node.facesOf('udp')).toEqual([]);
  });
});

describeWithHosts('multicast faces', () => {
  const GROUPS = [
    ['udp4://224.0.23.170:56363', 'dev://eth'],
    ['udp4://224.0.23.170:56363', 'udp4://192.0.2.1:56363'],
    ['udp6://[ff02::1234]:56363', 'dev://eth'],
    ['udp6://[ff02::1234%eth]:56363', ''],
    ['udp6://[ff05::1234]:56363', 'dev://eth'],
  ];

  test.each(GROUPS)('%s on %j waits for its device, follows it, and hears no other', async (uri, localUri) => {
    const node = await ndnNode();
    const group = uri.replace('%eth', '');
    const face = await node.add('near', 'face', { uri, localUri, persistency: 1 });
    await node.add('far', 'face', { uri: group, localUri: 'dev://eth-far' });
    await node.add('other', 'face', { uri: group, localUri: 'dev://other' });
    const events = [];
    node.context.services.get(PortEvents).subscribe((port) => port === face && events.push(face.up));
    expect([face.up, face.details().fault]).toEqual([false, expect.stringMatching(/no .*device/)]);
    plug('other', 'fe80::3/64');
    for (const round of [1, 2]) {
      plug('eth', '192.0.2.1/24', 'fe80::1/64');
      sh('ip addr add fe80::2/64 dev eth-far nodad; ip addr add 192.0.2.2/24 dev eth-far');
      sh('echo 1 > /proc/sys/net/ipv4/conf/eth/accept_local; echo 0 > /proc/sys/net/ipv4/conf/eth/rp_filter');
      await until(() => ['near', 'far', 'other'].every((id) => node.context.objects.get(id).up));
      const before = (await node.counters('near')).rx_data ?? 0;
      await until(async () => send(node, 'far', 1) ?? (await node.counters('near')).rx_data > before);
      sh('ip link del eth');
      await until(() => events.length === 2 * round);
    }
    expect([events, (await node.counters('other')).rx_packets]).toEqual([[true, false, true, false], undefined]);
  });
});
