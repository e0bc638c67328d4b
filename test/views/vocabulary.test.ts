import { connect } from '../../src/client';
import { lookUpKey } from '../../src/client/text-entries';
import { testDataplane } from '../support/dataplane';

test.each([
  'udp dst=53',
  'ip6 tcp flags=syn,ack window=9',
  'vlan.id=10 vlan.pcp=3 vlan id=20 icmp type=3 code=1',
  'arp op=2',
  'mpls label=100 mpls label=200 ip ttl=3 udp',
  'ip.dscp=46 ip.df=1 tcp',
  'ip.fragment=later udp',
  'nd.target=2001:db8::9',
  'gre key=7 ip.dst=10.0.0.9 udp',
  'vxlan vni=5 ip.dst=10.0.0.9 tcp',
  '/a/seg=3 hop-limit=4 lifetime=200',
  '/a data',
])('the line that a trace prints for %s is a packet, a rule that matches it, and a key', async (text) => {
  const dataplane = testDataplane();
  const client = connect(dataplane);
  await client.apply({ version: 1, objects: { a: { fake: {}, input: { lookup: 't' } }, t: { flow: {} } } });
  const { packet } = await client.trace('a', text);
  const match = Object.fromEntries(packet.split(' ').map((word) => word.split(/=(.*)/, 2)));
  await client.addEntries('t', [{ match, do: ['drop'] }]);
  const again = await client.trace('a', packet);
  expect([again.packet, again.dropped]).toEqual([packet, [{ object: 'a', reason: 'drop-action' }]]);
  if (!text.startsWith('/'))
    expect((await lookUpKey(dataplane, { contextId: 'default', tableId: 't' }, packet)).matches).toHaveLength(1);
});
