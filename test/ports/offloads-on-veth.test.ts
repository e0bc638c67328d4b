// Real ping and TCP between Linux hosts whose devices have every offload on.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { ActionType, UpdateType } from '../../src/gen/forwarding/actions_pb';
import { PacketFieldNum, PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { AggregateHashAlgorithm } from '../../src/gen/forwarding/ports_pb';
import { Destination } from '../../src/sys/destination';
import { loadNative } from '../../src/sys/native';
import { SocketAddress } from '../../src/sys/socket-address';
import { ref, testContext } from '../support/dataplane';
import { until } from '../support/ndn-peer';
import { onesSum } from './frames';
import { describeWithHosts, Host, sh } from './hosts';
import { create, punts, update, wire } from './specs';

const act = (type, name, value) => ({ actionType: ActionType[type], action: { case: name, value } });
const encap = (header) => act('ENCAP', 'encap', { headerId: PacketHeaderId[header] });
const decap = (header) => act('DECAP', 'decap', { headerId: PacketHeaderId[header] });
const set = (field, ...value) =>
  act('UPDATE', 'update', {
    type: UpdateType.SET,
    fieldId: { field: { fieldNum: PacketFieldNum[field] } },
    value: Uint8Array.from(value),
  });
const kernel = (id) => create(id, 'kernel', { deviceName: id });

const ADDRESSES = { 4: ['192.0.2.1', '192.0.2.2', 24], 6: ['2001:db8::1', '2001:db8::2', 64] };

/** Hosts on the devices `a` and `b`, which know each other's MAC. */
async function twoHosts(version, ...operations) {
  const [near, far, length] = ADDRESSES[version];
  const a = Host.on('a', `${near}/${length}`, '02:00:00:00:00:01');
  const b = Host.on('b', `${far}/${length}`, '02:00:00:00:00:02');
  a.sh(`ip neigh add ${far} lladdr 02:00:00:00:00:02 dev eth0`);
  b.sh(`ip neigh add ${near} lladdr 02:00:00:00:00:01 dev eth0`);
  sh('ip link add x mtu 1600 type veth peer name y mtu 1600');
  const node = await testContext();
  await node.transact(kernel('a'), kernel('b'), ...operations);
  return { ...node, a, b, far };
}

/** Out of `a` by `x`, in by `y` to `b`, and back. */
const across = (wrap = [], unwrap = []) => [
  wire('a', 'x', ...wrap),
  wire('y', 'b', ...unwrap),
  wire('b', 'y', ...wrap),
  wire('x', 'a', ...unwrap),
];
const trunk = (wrap, unwrap) => [kernel('x'), kernel('y'), ...across(wrap, unwrap)];
const tunnel = (id, local, remote) =>
  create(id, 'udpTunnel', { local: `127.0.0.1:${local}`, remote: `127.0.0.1:${remote}` });
const flood = (...ids) => update('all', 'aggregate', { hash: AggregateHashAlgorithm.FLOOD, portIds: ids.map(ref) });
const STRAIGHT = [wire('a', 'b'), wire('b', 'a')];

/** Each is whether super-frames arrive whole at `b`, and the graph. */
const PATHS = {
  straight: [true, STRAIGHT],
  rewritten: [true, [wire('a', 'b', set('IP_HOP', 9)), wire('b', 'a', set('IP_HOP', 9))]],
  flooded: [true, [create('all', 'aggregate'), flood('a', 'b'), wire('a', 'all'), wire('b', 'all')]],
  'a VLAN trunk': [true, trunk([encap('ETHERNET_VLAN'), set('VLAN_TAG', 0, 100)], [decap('ETHERNET_VLAN')])],
  'a QinQ trunk': [false, trunk([encap('ETHERNET_1Q')], [decap('ETHERNET_1Q')])],
  GRE: [false, trunk([encap('IP4'), encap('GRE'), encap('IP4')], [decap('IP4'), decap('GRE'), decap('IP4')])],
  'IP in IPv6': [false, trunk([encap('IP6')], [decap('IP6')])],
  'a UDP tunnel': [false, [tunnel('x', 7001, 7002), tunnel('y', 7002, 7001), ...across()]],
  'a link': [false, [create('x', 'link', { name: 'l' }), create('y', 'link', { name: 'l' }), ...across()]],
};

describeWithHosts('offloads on veth', () => {
  describe.each([4, 6])('IPv%d', (version) => {
    test.each(Object.keys(PATHS))('ping and TCP cross %s', async (path) => {
      const [whole, operations] = PATHS[path];
      const { a, b, far, counters } = await twoHosts(version, ...operations);
      await a.ping(far);
      expect(await a.echo(b, far)).toBe(true);
      const [arrived, left] = [await counters('a'), await counters('b')];
      expect(arrived.rx_octets / arrived.rx_packets).toBeGreaterThan(1600);
      expect(left.tx_octets / left.tx_packets > 1600).toBe(whole);
    });
  });

  test('TCP crosses inside a VXLAN tunnel that the hosts make', async () => {
    const { a, b } = await twoHosts(4, ...STRAIGHT);
    for (const [n, host] of [a, b].entries()) {
      host.sh(`ip link add vx type vxlan id 7 dstport 4789 remote 192.0.2.${2 - n} dev eth0`);
      host.configure('vx', `198.51.100.${n + 1}/24`);
    }
    expect(await a.echo(b, '198.51.100.2')).toBe(true);
  });

  test('a mirror to the CPU gets frames as a wire would carry them', async () => {
    const mirror = act('MIRROR', 'mirror', { portId: ref('cpu'), portAction: 2 });
    const node = await twoHosts(4, create('cpu', 'cpu'), wire('a', 'b', mirror), wire('b', 'a'));
    const got = punts(node, 'cpu');
    expect(await node.a.echo(node.b, node.far, 200_000)).toBe(true);
    expect(got.length).toBeGreaterThan(200_000 / 1460);
    const isRight = ({ frame }) =>
      frame.length <= 1514 &&
      onesSum(frame.subarray(14, 34)) === 0xffff &&
      onesSum(Buffer.of(0, 6, (frame.length - 34) >> 8, frame.length - 34), frame.subarray(26)) === 0xffff;
    expect(got.filter((punt) => !isRight(punt))).toEqual([]);
  });

  test('a UDP train enters the pipeline as its datagrams', async () => {
    const { a, b, far, context, counters } = await twoHosts(4, ...STRAIGHT);
    const sender = a.inside(() => new (loadNative().UdpSocket)(context, { local: SocketAddress.of('192.0.2.1', 0) }));
    const receiver = createSocket({ type: 'udp4', lookup: (ip, _family, done) => done(null, ip) });
    const got = [];
    const listening = once(receiver, 'listening');
    b.inside(() => receiver.on('message', (bytes) => got.push([bytes[0], bytes.length])).bind(9000));
    await listening;
    await a.ping(far);
    const to = new Destination(SocketAddress.of(far, 9000));
    // The second pair is above the MTU, so the kernel refuses it as a train.
    const sizes = [1000, 1000, 1000, 10, 2000, 2000];
    for (const [i, size] of sizes.entries()) sender.send(Buffer.alloc(size, i), 0, size, to);
    await until(() => got.length === sizes.length);
    sender.close();
    receiver.close();
    expect(got).toEqual([...sizes.entries()]);
    expect((await counters('a')).drops).toEqual({});
  });
});
