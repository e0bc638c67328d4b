import { PortAction } from '../../src/gen/forwarding/common_pb';
import { testContext } from '../support/dataplane';
import { until } from '../support/ndn-peer';
import { frame, hex } from './frames';
import { describeWithHosts, sh } from './hosts';
import { create, desc, punts, wire } from './specs';

const local = '127.0.0.1:0';

async function server(remote = '127.0.0.1:9') {
  const node = await testContext();
  await node.transact(create('t', 'udpTunnel', { local, remote }), create('cpu', 'cpu'), wire('t', 'cpu'));
  const send = (bytes) => node.inject('t', bytes, { action: PortAction.OUTPUT });
  return { ...node, send, address: node.context.objects.get('t').details().local, got: punts(node, 'cpu') };
}

test('frames cross between two servers, and those of a third are dropped', async () => {
  const a = await server();
  const [b, stranger] = [await server(a.address), await server(a.address)];
  await a.transact({ case: 'portConfigure', value: desc('t', 'udpTunnel', { local, remote: b.address }) });
  await stranger.send(frame(9));
  await a.send(frame(1, 9000));
  await b.send(frame(2, 70_000));
  await b.send(frame(3));
  await until(() => a.got.length + b.got.length === 2);
  expect([hex(b.got[0].frame), hex(a.got[0].frame)]).toEqual([hex(frame(1, 9000)), hex(frame(3))]);
  expect([(await a.counters('t')).drops, (await b.counters('t')).drops]).toEqual([
    { 'wrong-peer': 1 },
    { 'too-big': 1 },
  ]);
});

test('wrong addresses are refused with the cause', async () => {
  const { transact, address } = await server();
  const refused = (value, cause) => expect(transact(create('u', 'udpTunnel', value))).rejects.toThrow(cause);
  await refused({ local, remote: 'localhost:9' }, /remote "localhost:9" is not IP:PORT/);
  await refused({ local, remote: '[::1]:9' }, /both be IPv4/);
  await refused({ local, remote: local }, /one host and port/);
  await refused({ local: address, remote: '127.0.0.1:9' }, /in use/);
});

describeWithHosts('between link-local addresses', () => {
  const plug = () =>
    sh(`ip link add eth up type veth peer name far; ip link set far up
      echo 0 > /proc/sys/net/ipv6/conf/eth/disable_ipv6; ip addr add fe80::1/64 dev eth nodad`);

  test.each(['fe80::1', 'fe80::1%eth'])('a tunnel to %s works, also once its device is made again', async (ip) => {
    plug();
    const node = await testContext();
    const end = (id, from, to) => create(id, 'udpTunnel', { local: `[fe80::1%eth]:${from}`, remote: `[${ip}]:${to}` });
    await node.transact(end('a', 4790, 4791), end('b', 4791, 4790), create('cpu', 'cpu'), wire('b', 'cpu'));
    const [a, got] = [node.context.objects.get('a'), punts(node, 'cpu')];
    const crosses = () => until(() => node.inject('a', frame(1), { action: PortAction.OUTPUT }).then(() => got.pop()));
    await crosses();
    sh('ip link del eth');
    await until(() => !a.up);
    plug();
    got.length = 0;
    await crosses();
    expect([a.up, (await node.counters('b')).drops]).toEqual([true, {}]);
  });
});
