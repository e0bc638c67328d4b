import fc from 'fast-check';
import { FwdError } from '../../src/core/errors';
import { buildFrame } from '../../src/frames/frame';
import { unwrapNdn, wrapNdn } from '../../src/frames/ndn-framing';
import { packetFromText } from '../../src/frames/packet-text';
import { PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { Interest } from '../../src/ndn/packet/interest';
import { LpPacket } from '../../src/tlv/lp-packet';
import { fieldsOf, summaryOf } from '../../src/views/packet-fields';
import { captureOf, frameOf } from '../support/captures';
import { testWithTshark, tsharkFields } from '../support/command';

test.each([
  ['ip.dst=10.0.0.1 udp dst=53', { 'ip.dst': '10.0.0.1', 'ip.proto': 'udp', 'l4.dst': '53', length: '42' }],
  ['ip dst=10.0.0.1 ttl=1 tcp src=1 flags=0x12', { 'ip.ttl': '1', 'l4.src': '1', 'tcp.flags': '0x0012' }],
  ['l4.dst=22 ip.proto=tcp', { 'ip.proto': 'tcp', 'l4.dst': '22', length: '54' }],
  ['ip.dst=2001:db8::9 icmp', { 'eth.type': 'ip6', 'ip.proto': 'icmp6', 'icmp.type': '128' }],
  ['ip6 flow=7 udp payload=abc', { 'ip6.flow': '7', 'ip.dst': '2001:db8::2', length: '65' }],
  ['vlan.id=10 priority=5 vlan.id=20 icmp', { 'vlan.id': '10', 'vlan.id@1': '20', 'icmp.type': '8' }],
  ['arp tpa=10.0.0.1', { 'eth.dst': 'ff:ff:ff:ff:ff:ff', 'arp.tpa': '10.0.0.1', 'arp.smac': '02:00:00:00:00:01' }],
  ['eth.dst=02-00-00-00-00-09', { 'eth.dst': '02:00:00:00:00:09', length: '14' }],
])('%s', (text, expected) => {
  expect(Object.fromEntries(fieldsOf(frameOf(text), PacketHeaderId.ETHERNET))).toMatchObject(expected);
});

test.each([
  ['', 'give a packet'],
  ['ip.dts=10.0.0.1', 'did you mean "ip.dst"'],
  ['upd', 'did you mean "udp"'],
  ['udp dst=65536', 'udp.dst is 65536, and must be a whole number from 0 to 65535'],
  ['udp tcp', 'only one of'],
  ['arp udp', 'carries nothing else'],
  ['ip.src=::1 ip.dst=10.0.0.1', 'ip.src: "::1" is not an IPv4 address'],
  ['ip.ttl=', 'needs a value'],
  ['ip.ttl=1/1', 'has a mask'],
  ['0a0', 'half a byte'],
  ['/', 'at least one component'],
  ['/a fresh', 'cannot follow a name'],
])('%j is refused', (text, message) => expect(() => packetFromText(text)).toThrow(message));

test.each(['0a0bff', '0x0A0BFF', '0a:0b:ff', '0a0b\nff', '0x0a 0x0b 0xff'])('%j is hex', (text) => {
  expect([...packetFromText(text).bytes]).toEqual([10, 11, 255]);
});

test.each([
  'vlan.id=10 pcp=5 ip.dst=10.0.0.1 dscp=46 tcp dst=22',
  'vlan.id=1 vlan.id=2 vlan.priority=3 arp op=reply length=60',
  'mpls.label=100 tc=3 mpls.label=0 udp length=200',
  'mpls.label=100',
  'ip.dst=192.0.2.1 vxlan.vni=42 ip.dst=10.0.0.1 icmp',
  'ip6 geneve.vni=9 arp',
  'gre.key=7 ip6 next-header=0 udp',
  'ip.qos=4 gre sequence=1 ip.dst=10.0.0.1 tcp dst=22',
  'ip.proto=ip6 icmp id=7',
  'ip.fragment=later ip.id=9',
  'ip6 fragment=first udp',
  'nd.target=fe80::1 sll=02:00:00:00:00:09',
  'ip6.flow=5 ip.ecn=ce payload=abcd payload+0:1=1',
])('the line that a trace prints for %j gives such a packet again', (text) => {
  const lineOf = (given) => summaryOf(fieldsOf(frameOf(given), PacketHeaderId.ETHERNET));
  expect(lineOf(lineOf(text))).toBe(lineOf(text));
});

test.each([
  ['vlan.priority=5 udp', { vlans: [{ pcp: 2, dei: 1 }], udp: {} }],
  ['ip.dscp=46 ecn=1 udp', { ip: { qos: 0xb9 }, udp: {} }],
  ['ip.ttl=9 vxlan vni=4 ip.ttl=8 tcp', { ip: { ttl: 9 }, vxlan: { vni: 4 }, inner: { ip: { ttl: 8 }, tcp: {} } }],
])('%j is %j', (text, spec) => expect(Buffer.from(frameOf(text))).toEqual(Buffer.from(buildFrame(spec))));

testWithTshark('tshark finds the headers nested, with right checksums', () => {
  const texts = [
    'vxlan.vni=1 gre.key=2 ip6 tcp',
    'ip6 geneve vlan udp',
    'mpls.label=9 mpls.label=2 ip6 next-header=60 udp',
  ];
  const capture = captureOf([...texts, 'gre eth arp'].map(frameOf));
  expect(
    tsharkFields(capture, ['frame.protocols', 'udp.checksum.status']).map((row) =>
      row.join(' ').replaceAll('ethertype:', ''),
    ),
  ).toEqual([
    'eth:ip:udp:vxlan:eth:ip:gre:ipv6:tcp 1',
    'eth:ipv6:udp:geneve:eth:vlan:ip:udp 1,1',
    'eth:mpls:ipv6:ipv6.dstopts:udp 1',
    'eth:ip:gre:eth:arp ',
  ]);
});

test('a name makes an Interest', () => {
  const interest = Interest.decode(frameOf('/a/seg=3 must-be-fresh hop-limit=2 lifetime=50 nonce=7'));
  expect(frameOf('ndn.name=/a ndn.type=interest ndn.hop-limit=2 length=9')).toEqual(frameOf('/a hop-limit=2'));
  expect(String(interest.name)).toBe('/a/seg=3');
  expect(interest).toMatchObject({ mustBeFresh: true, canBePrefix: false, hopLimit: 2, lifetimeMs: 50, nonce: 7 });
});

test('an NDN packet comes out of a padded frame, and out of NDNLP', () => {
  const interest = frameOf('/a');
  for (const element of [interest, LpPacket.encode({ fragment: interest })]) {
    expect(Buffer.from(unwrapNdn(Buffer.concat([wrapNdn(element, 'in'), Buffer.alloc(20)]))!)).toEqual(interest);
  }
});

test('any words give a packet or a refusal', () => {
  const name = fc.constantFrom(
    ...'/a ip.dst ip6 ttl udp tcp l4.dst vlan id arp op payload hop-limit nonce hint eth.type constructor __proto__'.split(
      ' ',
    ),
  );
  const value = fc.constantFrom(
    '',
    '=',
    '=1',
    '=-1',
    '=99999999999',
    '=::1',
    '=1.2.3.4',
    '=tcp',
    '=/..',
    '=hex:00',
    '=id:x',
  );
  const words = fc.array(
    fc.tuple(name, value).map((parts) => parts.join('')),
    { minLength: 1, maxLength: 4 },
  );
  const outcome = (text) => {
    try {
      return packetFromText(text).bytes.length > 0;
    } catch (error) {
      return error instanceof FwdError;
    }
  };
  fc.assert(
    fc.property(words, (list) => outcome(list.join(' '))),
    { seed: 1, numRuns: 3000 },
  );
});

testWithTshark('tshark finds every checksum right', () => {
  const specs = ['10.1.2.3', '2001:db8::ffff'].flatMap((dst) =>
    ['udp', 'tcp', 'icmp'].flatMap((header) =>
      ['', 'odd', '\xff'.repeat(700)].map((payload) => ({
        vlans: [{ id: 1 }, { id: 2 }],
        ip: { dst },
        [header]: {},
        payload,
      })),
    ),
  );
  const fields = ['ip', 'udp', 'tcp', 'icmp', 'icmpv6'].map((protocol) => `${protocol}.checksum.status`);
  const good = tsharkFields(captureOf(specs.map(buildFrame)), fields).map((statuses) => statuses.join(''));
  expect(good).toEqual([...Array(9).fill('11'), ...Array(9).fill('1')]);
});
