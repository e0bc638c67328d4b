// For each way in which an example drops a packet: the trace shows the step that decided it, and names the object and
// reason under which the real packet is then counted.
import { VirtualClock } from '../../src/core/virtual-clock';
import { Interest } from '../../src/ndn';
import { runExample } from './example';

const toEveryone = (name, options = {}) => ({
  eth: { dst: '01:00:5e:00:17:aa', type: 0x8624 },
  payload: Interest.make(name, { nonce: 1, ...options }).bytes,
});
const manyVideos = Array.from({ length: 120 }, (_, n) => `/video/${n % 10}`);

test.each(
  [
    ['router.yaml', 'a', 'ip.dst=10.0.2.2 ttl=1', /match +acl: ip.ttl=0\/0xfe.*count: expired/s],
    ['router.yaml', 'a', 'ip.src=10.0.1.66 ip.dst=10.0.2.2', /match +acl: ip.src in banned.*count: denied/s],
    ['router.yaml', 'a', 'ip.dst=10.0.2.2 tcp dst=23', /match +acl: ip.proto=tcp l4.dst=23.*count: denied/s],
    ['router.yaml', 'a', 'ip.dst=240.0.0.9', /match +routes: ip.dst=240.0.0.0\/4.*count: unroutable/s],
    ['router.yaml', 'a', 'ip.dst=224.0.0.5', /ip-receive: lan.*no-listener/s],
    ['router.yaml', 'a', 'eth.type=lldp', /miss +classify/],
    ['router.yaml', 'a', 'arp.tpa=10.0.1.9', /ip-receive: lan.*other-host/s],
    ['switch.yaml', 'trunk', 'vlan.id=30 udp', /switch-receive: lan\ndrop.*wrong-vlan/],
    ['switch.yaml', 'trunk', 'udp', /switch-receive: lan\ndrop.*wrong-vlan/],
    ['switch.yaml', 'a', 'vlan.id=20 udp', /switch-receive: lan\ndrop.*wrong-vlan/],
    ['gre.yaml', 'lan', 'arp', /miss +into-tunnel/],
    ['gre.yaml', 'wan', 'ip.dst=192.0.2.1 udp', /miss +out-of-tunnel/],
    ['ndn-acl.yaml', 'apps', '/private/plans', /match +acl: ndn.name=\/private\n/],
    ['ndn-acl.yaml', 'apps', '/video/9', /match +acl: ndn.name=\/video\n.*rate: .*\ndrop/, manyVideos],
    ['ndn-acl.yaml', 'apps', '/nowhere', /fib-forward: fib.*no-route/s],
    ['ndn-acl.yaml', 'apps', '/unasked data', /pit-match: pit.*unsolicited/s],
    ['tenants.yaml', 'blue-apps', '/nowhere', /fib-forward: blue-fib.*no-route/s],
    [
      'ip-and-ndn.yaml',
      'lan',
      'eth.dst=02:00:00:00:00:99 eth.type=ndn payload=x',
      /ndn-receive: neighbours\naction +drop/,
    ],
    ['ip-and-ndn.yaml', 'lan', toEveryone('/localhost/nfd/status'), /ndn-admit.*scope/s],
    ['ip-and-ndn.yaml', 'lan', toEveryone('/lan/a', { hopLimit: 0 }), /ndn-admit.*hop-limit/s],
  ].map(([name, port, packet, explanation, before = []]) => ({ name, port, packet, explanation, before })),
)('$name, $port: $explanation', async ({ name, port, packet, explanation, before }) => {
  const { client } = await runExample(name, { clock: new VirtualClock() });
  for (const earlier of before) await client.inject(port, earlier);
  const trace = await client.trace(port, packet);
  expect(trace.text).toMatch(explanation);
  expect(trace.dropped).toHaveLength(1);
  const [{ object, reason }] = trace.dropped;
  const counted = async () => (await client.counters(object))[0].drops[reason] ?? 0n;
  const earlier = await counted();
  await client.inject(port, packet);
  expect(await counted()).toBe(earlier + 1n);
});
