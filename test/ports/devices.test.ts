import { closeSync, openSync, writeSync } from 'node:fs';
import { PortAction } from '../../src/gen/forwarding/common_pb';
import { PortState } from '../../src/gen/forwarding/ports_pb';
import { Forwarding } from '../../src/gen/forwarding/service_pb';
import { PortEvents } from '../../src/pipeline/port-events';
import { NetworkDevices } from '../../src/ports/network-devices';
import { loadNative } from '../../src/sys/native';
import { ref, testContext } from '../support/dataplane';
import { until } from '../support/ndn-peer';
import { ethernet, frame, hex } from './frames';
import { describeWithHosts, Host, sh } from './hosts';
import { create, desc, punts, remove, update, wire } from './specs';

const { ENABLED_UP: UP, DISABLED_DOWN: DOWN } = PortState;
const PAIR = 'ip link add x mtu 9000 type veth peer name y mtu 9000';
const kernel = (id, deviceName = id) => create(id, 'kernel', { deviceName });
const admin = (id, adminStatus) => ({ case: 'portState', value: { portId: ref(id), operation: { adminStatus } } });
const isUp = (device) => /[<,]UP[,>]/.test(sh(`ip link show dev ${device}`));

/** Ports on both ends of a veth pair; what enters `y` is punted. */
async function pair() {
  sh(PAIR);
  const node = await testContext();
  await node.transact(kernel('x'), kernel('y'), create('cpu', 'cpu'), wire('y', 'cpu'));
  const [x, y] = ['x', 'y'].map((id) => node.context.objects.get(id));
  await until(() => x.up && y.up);
  const events = [];
  node.context.services.get(PortEvents).subscribe((port) => {
    if (port === x) events.push([port.state().operStatus, port.state().adminStatus]);
  });
  const send = (bytes) => node.inject('x', bytes, { action: PortAction.OUTPUT });
  return { ...node, x, y, events, send, got: punts(node, 'cpu') };
}

test.each(['', 'a/b', 'tap%d', 'sixteen-letters-x', 'a b', 'a\0'])('%j is no device name', async (name) => {
  await expect((await testContext()).transact(kernel('k', name))).rejects.toThrow(/device_name/);
});

describeWithHosts('kernel ports', () => {
  test('frames cross byte for byte and in order, tags included, and are not read back', async () => {
    const { send, got, counters } = await pair();
    const tagged = (tags, size) => ethernet(0x88b5, Buffer.alloc(size, 3), tags);
    const frames = [
      frame(1),
      tagged('8100a064', 50),
      frame(2, 9000),
      tagged('88a8000a81000000', 3000),
      tagged('81000000', 9000),
      frame(3),
    ];
    for (const bytes of [...frames, frame(4, 9001)]) await send(bytes);
    await until(() => got.length === frames.length);
    expect(got.map((punt) => hex(punt.frame))).toEqual(frames.map(hex));
    const { rx_packets, drops } = await counters('x');
    expect([rx_packets, drops]).toEqual([undefined, { 'too-big': 1 }]);
  });

  test('what a socket has yet to send when it is closed is counted, since its port may have other queues', async () => {
    const { context } = await testContext();
    sh(`${PAIR}; ip link set x up; ip link set y up; tc qdisc add dev x root tbf rate 8bit burst 10k limit 100m`);
    const { PacketSocket, findLink } = loadNative();
    const socket = await PacketSocket.open(context);
    let lost = 0;
    socket.start(findLink('x').index, { endBurst() {}, lost: (_, count) => (lost += count) });
    const bytes = frame(1, 1400);
    const taken = context.batch.run(() =>
      Array.from({ length: 20_000 }).filter(() => socket.sendFrame(bytes, 0, 1400)),
    );
    socket.close();
    const [, sent, waiting] = /(\d+) pkt.*backlog \S+ (\d+)p/s.exec(sh('tc -s qdisc show dev x'));
    expect(lost).toBeGreaterThan(0);
    expect(lost + Number(sent) + Number(waiting)).toBe(taken.length);
  });

  test('Linux answers ARP only for the addresses of the device itself, until its last port goes', async () => {
    const { transact } = await pair();
    const setting = (device) => sh(`cat /proc/sys/net/ipv4/conf/${device}/arp_ignore`).trim();
    await transact(kernel('again', 'x'));
    await transact(remove('x'));
    expect(setting('x')).toBe('2');
    sh('echo 1 > /proc/sys/net/ipv4/conf/y/arp_ignore');
    await transact(remove('again'), remove('y'));
    expect([setting('x'), setting('y')]).toEqual(['0', '1']);
  });

  test('every frame of a burst is either read or counted as dropped by the kernel', async () => {
    const { x, context, counters } = await pair();
    const bytes = frame(1);
    context.batch.run(() => {
      for (let i = 0; i < 10_000; i++) x.output(x.parse(bytes, 0, bytes.length));
    });
    await until(async () => {
      const { rx_packets, drops } = await counters('y');
      return rx_packets + drops['kernel-overflow'] === 10_000;
    });
    expect((await counters('x')).drops).toEqual({});
  });

  test.each(['x', 'tunnel'])('a slow wire fills the bounded queue of port %s, which then drains', async (id) => {
    const { transact, context, counters } = await pair();
    sh('tc qdisc add dev x root tbf rate 200mbit burst 100k limit 100m; ip addr add 192.0.2.1/24 dev x');
    sh('ip neigh add 192.0.2.2 lladdr 02:00:00:00:00:02 dev x');
    const addresses = { local: '192.0.2.1:7000', remote: '192.0.2.2:7000' };
    await transact(create('tunnel', 'udpTunnel', addresses), update('y', 'kernel', {}));
    const [port, bytes] = [context.objects.get(id), frame(1, 4000)];
    let offered = 0;
    context.batch.run(() => {
      do offered++;
      while (port.output(port.parse(bytes, 0, bytes.length)));
    });
    expect((await counters(id)).drops).toEqual({ 'queue-full': 1 });
    await until(async () => {
      const { rx_packets, drops } = await counters('y');
      return rx_packets + (drops['kernel-overflow'] ?? 0) === offered - 1;
    });
  });

  test('admin state is applied, link changes are announced, and frames flow again afterwards', async () => {
    const { dataplane, transact, events, x, y, send, got } = await pair();
    const request = { contextId: { id: 'default' }, ...admin('x', DOWN).value };
    expect((await dataplane.call(Forwarding.method.portState, request)).status.adminStatus).toBe(UP);
    expect([isUp('x'), events]).toEqual([false, [[DOWN, DOWN]]]);
    await expect(transact(admin('x', UP), remove('none'))).rejects.toThrow(/none/);
    expect(isUp('x')).toBe(false);
    await transact(admin('x', UP), admin('y', DOWN));
    await until(() => !x.up);
    expect(events.at(-1)).toEqual([DOWN, UP]);
    await transact(admin('y', UP));
    await until(() => x.up && y.up);
    await send(frame(1));
    await until(() => got.length === 1);
  });

  test('a port waits for its device, and follows the name through deletion and renaming', async () => {
    const node = await testContext();
    await node.transact(kernel('x'), kernel('y'), create('cpu', 'cpu'), wire('y', 'cpu'));
    const [x, y] = ['x', 'y'].map((id) => node.context.objects.get(id));
    const got = punts(node, 'cpu');
    const send = (bytes) => node.inject('x', bytes, { action: PortAction.OUTPUT });
    const facts = (device) =>
      sh(`ip -d link show ${device} | grep -o 'promiscuity .'; cat /proc/sys/net/ipv4/conf/${device}/arp_ignore`);
    await send(frame(0));
    expect([x.fault, (await node.counters('x')).drops]).toEqual(['there is no network device "x"', { 'port-down': 1 }]);
    const leavings = ['ip link del x', 'ip link set y down; ip link set y name old; ip link set old up', 'true'];
    const comings = [PAIR, PAIR, 'ip link set old down; ip link set old name y'];
    for (const [round, come] of comings.entries()) {
      sh(come);
      await until(() => x.up && y.up);
      await send(frame(round));
      await until(() => got.length > round);
      expect([y.fault, facts('y')]).toEqual([undefined, 'promiscuity 1\n2\n']);
      sh(leavings[round]);
      if (round < 2) await until(() => y.fault === 'device "y" is gone');
      if (round !== 1) continue;
      expect(facts('old')).toBe('promiscuity 0\n0\n');
      await until(() => x.up);
      await send(frame(9));
    }
    expect(got.map((punt) => hex(punt.frame))).toEqual([0, 1, 2].map((n) => hex(frame(n))));
  });

  test('a device that comes is left down if its port was told so, and may be known by an altname', async () => {
    const { transact, context } = await testContext();
    await transact(kernel('k', 'also-x'), admin('k', DOWN));
    sh(`${PAIR}; ip link set x up; ip link property add dev x altname also-x`);
    await until(() => context.objects.get('k').fault === undefined);
    expect(isUp('x')).toBe(false);
  });

  test('a Wi-Fi event changes nothing', async () => {
    const { x, context } = await pair();
    const { index } = context.services.get(NetworkDevices).named('x');
    // RTM_NEWLINK with only a name and IFLA_WIRELESS, sent to the link group as a driver would.
    const event = Buffer.from(
      `3000000010000000${'00'.repeat(8)}00000100${'00'.repeat(12)}060003007800000008000b000400198b`,
      'hex',
    );
    event.writeInt32LE(index, 20);
    const libc = require('koffi').load(null);
    const fd = libc.func('int socket(int, int, int)')(16, 3, 0);
    libc.func('long sendto(int, void *, size_t, int, void *, uint32_t)')(fd, event, 48, 0, Int32Array.of(16, 0, 1), 12);
    closeSync(fd);
    context.services.get(NetworkDevices).catchUp();
    expect([x.up, x.mtu]).toEqual([true, 9000]);
  });

  test('a super-frame that Linux cannot describe is counted, and those after it arrive with their tags', async () => {
    const guest = openSync('/dev/net/tun', 'r+');
    const request = Buffer.alloc(40);
    request.write('guest');
    request.writeUInt16LE(0x5002, 16);
    require('koffi').load(null).func('int ioctl(int, unsigned long, void *)')(guest, 0x400454ca, request);
    const node = await testContext();
    await node.transact(kernel('guest'), create('cpu', 'cpu'), wire('guest', 'cpu'));
    const got = punts(node, 'cpu');
    // UDP that is left to be fragmented into pieces of 8 bytes.
    const odd = Buffer.from(
      `01032a00080022000600${'020000000002020000000001'}0800450000800001000040110000c0000201c000020204d2162e006c${'00'.repeat(102)}`,
      'hex',
    );
    const plain = [frame(1), ethernet(0x88b5, Buffer.alloc(50, 3), '8100a064'), frame(2)];
    for (const [round, bytes] of plain.entries()) {
      writeSync(guest, odd);
      await until(async () => (await node.counters('guest')).drops['unknown-offload'] > round);
      writeSync(guest, Buffer.concat([Buffer.alloc(10), bytes]));
      await until(() => got.length > round);
    }
    closeSync(guest);
    expect(got.map((punt) => hex(punt.frame))).toEqual(plain.map(hex));
    expect((await node.counters('guest')).drops).toEqual({ 'unknown-offload': 3 });
  });

  test('a device is promiscuous only while it has a port, and untouched by a creation that fails', async () => {
    sh(PAIR);
    const { transact } = await testContext();
    const promiscuity = () => /promiscuity (\d+)/.exec(sh('ip -d link show x'))[1];
    await expect(transact(kernel('x'), remove('none'))).rejects.toThrow(/none/);
    expect([isUp('x'), promiscuity()]).toEqual([false, '0']);
    await transact(kernel('x'));
    expect([isUp('x'), promiscuity()]).toEqual([true, '1']);
    await transact(remove('x'));
    await until(() => promiscuity() === '0');
  });

  test('a refusal says whether the device or the privilege is missing', async () => {
    sh(`${PAIR}; ip tuntap add mode tun name bare; ip tuntap add mode tap name vm`);
    const { transact, dataplane } = await testContext();
    const port = desc('none', 'kernel', { deviceName: 'none' });
    await expect(
      dataplane.call(Forwarding.method.portCreate, { contextId: { id: 'default' }, port }),
    ).rejects.toMatchObject({
      code: 'NOT_FOUND',
      message: expect.stringMatching(/no network device "none"/),
    });
    await expect(transact(kernel('bare'))).rejects.toThrow(/does not carry Ethernet/);
    await expect(transact(create('t', 'tap', { deviceName: 'x' }))).rejects.toThrow(/another device has this name/);
    await expect(transact(create('t', 'tap', { deviceName: 'vm' }))).rejects.toThrow(/another device has this name/);
    process.seteuid(65_534);
    try {
      await expect(transact(kernel('x'))).rejects.toThrow(/CAP_NET_RAW/);
      await expect(transact(create('t', 'tap', { deviceName: 't' }))).rejects.toThrow(/CAP_NET_ADMIN/);
    } finally {
      process.seteuid(0);
    }
  });
});

describeWithHosts('TAP ports', () => {
  const tap = create('t', 'tap', { deviceName: 't' });

  test('the device is down at first, follows the admin state, and goes with the port', async () => {
    const { transact, context } = await testContext();
    await transact(tap);
    expect(context.objects.get('t').state()).toMatchObject({ operStatus: DOWN, adminStatus: DOWN });
    await transact(admin('t', UP));
    expect(context.objects.get('t').state()).toMatchObject({ operStatus: UP, adminStatus: UP });
    await transact(remove('t'));
    expect(() => isUp('t')).toThrow(/does not exist/);
  });

  test('ping and TCP cross a device that was moved to another host, until it is deleted there', async () => {
    const [near, far] = [new Host(), Host.on('b', '192.0.2.2/24')];
    const { transact, context, counters } = await testContext();
    await transact(tap, kernel('b'), wire('t', 'b'), wire('b', 't'));
    sh(`ip link set dev t netns ${near.path}`);
    await near.configure('t', '192.0.2.1/24').ping('192.0.2.2');
    expect(await near.echo(far, '192.0.2.2')).toBe(true);
    const { rx_octets, rx_packets } = await counters('t');
    expect(rx_octets / rx_packets).toBeGreaterThan(1600);
    near.sh('ip link del dev t');
    await until(() => context.objects.get('t').fault === 'device "t" is gone');
  });
});
