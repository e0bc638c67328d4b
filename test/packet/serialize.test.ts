import {
  arp,
  DATA,
  ethernet,
  gre,
  IP4_A,
  IP4_B,
  IP6_A,
  IP6_B,
  icmp4,
  icmp6,
  ip4,
  ip6,
  MAC_B,
  opaque,
  SAMPLE_FRAMES,
  tcp,
  udp,
} from '../support/frames';
import { decap, edited, encap, parse, parses, serialized, write } from './support';

const NEW = '0a000001';

test('checksums follow a change of address or port', () => {
  expect(edited(ethernet(ip4(tcp())), `IP_ADDR_DST=${NEW}`)).toBe(ethernet(ip4(tcp(), { dst: NEW })));
  expect(edited(ethernet(ip6(udp())), 'L4_PORT_SRC=0001')).toBe(ethernet(ip6(udp({ src: 1 }))));
  expect(edited(ethernet(ip6(icmp6())), `IP_ADDR_DST=${IP6_A}`)).toBe(ethernet(ip6(icmp6(), { dst: IP6_A })));
  expect(edited(ethernet(ip4(icmp4())), 'ICMP_TYPE=00')).toBe(ethernet(ip4(icmp4({ type: 0 }))));
});

test('wrong checksums stay while their groups are untouched', () => {
  const layer = ip4(tcp({ sum: 'dead' }), { sum: 'beef' });
  expect(edited(ethernet(layer), `ETHER_MAC_SRC=${MAC_B}`, '+ETHERNET_VLAN')).toBe(
    ethernet(layer, { src: MAC_B, tags: '81000000' }),
  );
  expect(edited(ethernet(ip4(ip4(opaque(), { sum: 'beef' }))), 'IP_QOS=04')).toBe(
    ethernet(ip4(ip4(opaque(), { sum: 'beef' }), { qos: 4 })),
  );
});

test('DEC adjusts the IPv4 checksum, wraps, and dirties nothing', () => {
  for (let ttl = 0; ttl < 256; ttl++) {
    // With this address one of the checksums is 0.
    const frame = (hops) => ethernet(ip4(udp({ sum: 'dead' }), { ttl: hops, dst: '0000b8c9' }));
    expect(edited(frame(ttl), 'IP_HOP--')).toBe(frame((ttl + 255) % 256));
  }
  expect(edited(ethernet(ip4(opaque(), { sum: '1234' })), 'IP_HOP--')).toBe(
    ethernet(ip4(opaque(), { ttl: 63, sum: '1334' })),
  );
});

test('trailing bytes are kept, outside every length and checksum', () => {
  const padding = 'aabbcc';
  expect(edited(ethernet(ip6(udp())) + padding, 'L4_PORT_SRC=0001')).toBe(ethernet(ip6(udp({ src: 1 }))) + padding);
  expect(edited(ethernet(ip4(tcp())) + padding, '+IP4', `IP_ADDR_DST=${NEW}`)).toBe(
    ethernet(ip4(ip4(tcp()), { src: '00000000', dst: NEW, ttl: 0 })) + padding,
  );
  expect(edited(ethernet(arp()) + padding, `ARP_TMAC=${MAC_B}`)).toBe(ethernet(arp({ targetMac: MAC_B })) + padding);
});

test('the protocol of an empty packet, and an unknown GRE type, are kept', () => {
  const empty = opaque('', { protocol: 6 });
  expect(edited(ethernet(ip4(empty)), 'IP_QOS=04')).toBe(ethernet(ip4(empty, { qos: 4 })));
  expect(edited(ethernet(ip4(gre(opaque()))), 'IP_QOS=04')).toBe(ethernet(ip4(gre(opaque()), { qos: 4 })));
});

test.each([
  ['TCP', (port) => tcp({ src: port, data: 'ab'.repeat(99) }), 'L4_PORT_SRC=0001'],
  ['UDP', (port) => udp({ src: port, data: 'ab'.repeat(99) }), 'L4_PORT_SRC=0001'],
  ['ICMP', (type) => icmp4({ type, data: 'ab'.repeat(99) }), 'ICMP_TYPE=01'],
])('the first fragment of %s has its checksum adjusted', (_, whole, edit) => {
  const fragment = (layer, dst) => {
    const part = opaque(layer.build(IP4_A + dst).slice(0, 64), { protocol: layer.protocol });
    return ethernet(ip4(part, { dst, fragment: 0x2000 }));
  };
  expect(edited(fragment(whole(8), IP4_B), edit, `IP_ADDR_DST=${NEW}`)).toBe(fragment(whole(1), NEW));
});

test('a first fragment without a UDP checksum gets none', () => {
  const frame = (dst) => ethernet(ip4(udp({ sum: '0000' }), { dst, fragment: 0x2000 }));
  expect(edited(frame(IP4_B), `IP_ADDR_DST=${NEW}`)).toBe(frame(NEW));
});

test('a GRE checksum follows all that it covers', () => {
  const frame = (inner, key = '') => ethernet(ip4(gre(inner, { withChecksum: true, sequence: '00000009', key })));
  expect(edited(frame(ip6(udp())), 'L4_PORT_SRC=0001')).toBe(frame(ip6(udp({ src: 1 }))));
  expect(edited(frame(ip6(udp())), 'IP_HOP:1--')).toBe(frame(ip6(udp(), { ttl: 63 })));
  expect(edited(frame(ip4(udp())), 'IP_HOP:1--')).toBe(frame(ip4(udp(), { ttl: 63 })));
  expect(edited(frame(ip6(udp())), 'GRE_KEY=07')).toBe(frame(ip6(udp()), '00000007'));
});

test('a UDP checksum of 0 over IPv6 is sent as 0xffff', () => {
  const data = udp({ data: '0000' })
    .build(IP6_A + IP6_B)
    .slice(12, 16);
  expect(edited(ethernet(ip6(udp({ data: '0000' }))), `PAYLOAD+0/2=${data}`)).toBe(
    ethernet(ip6(udp({ data, sum: 'ffff' }))),
  );
});

describe('a super-frame', () => {
  const superFrame = (data) => {
    const packet = parse(ethernet(ip4(tcp({ data, sum: 'dead' }))));
    Object.assign(packet.offload, { segmentSize: 1448, tcpLength: 24 + data.length / 2 });
    return packet;
  };

  test('leaves its TCP checksum to the port', () => {
    const packet = superFrame(DATA);
    write(packet, 'IP_ADDR_DST', NEW);
    expect(serialized(packet)).toBe(ethernet(ip4(tcp({ sum: 'dead' }), { dst: NEW })));
  });

  test('may outgrow the IP length, and still be copied', () => {
    const packet = superFrame('00'.repeat(65_491));
    expect([encap(packet, 'GRE'), encap(packet, 'IP4')]).toEqual([true, true]);
    const copy = parse(SAMPLE_FRAMES[0]);
    expect(copy.parseCopyOf(packet)).toBe(true);
    expect([copy.offload, copy.end - copy.transportAt]).toEqual([{ segmentSize: 1448, tcpLength: 65_515 }, 65_515]);
  });

  test('is ordinary once its TCP header is gone, and so is the next frame', () => {
    const [first, second] = [superFrame(DATA), superFrame(DATA)];
    decap(first, 'TCP');
    parses(SAMPLE_FRAMES[0], 'ETHERNET', second);
    expect([first.offload.segmentSize, second.offload.segmentSize]).toEqual([0, 0]);
  });
});
