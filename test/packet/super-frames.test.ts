import { Segmenter } from '../../src/ports/offload/segmenter';
import { ethernet, extension, gre, hexOf, ip4, ip6, mpls, tcp, udp } from '../support/frames';
import { apply, DECLARED, parse } from './support';

const PARTS = ['aa'.repeat(100), 'bb'.repeat(100), 'cc'.repeat(33)];
const ACK = 0x10;
const blank4 = { src: '00000000', dst: '00000000', ttl: 0 };
const blank6 = { src: '0'.repeat(32), dst: '0'.repeat(32), ttl: 0 };

const segment = (i, rest = {}) => tcp({ data: PARTS[i], seq: 1000 + 100 * i, flags: ACK, ...rest });
const inner = (id) => ip4(segment(id), { id });

test.each([
  [
    ['IP_ADDR_DST=0a000001', 'L4_PORT_SRC=0001'],
    (id) => ethernet(ip4(segment(id, { src: 1 }), { id, dst: '0a000001' })),
  ],
  [['+ETHERNET_1Q'], (id) => ethernet(inner(id), { tags: '9100000081000000' })],
  [['+MPLS', 'MPLS_LABEL=64'], (id) => ethernet(mpls([100], inner(id), { ttl: 0 }))],
  [['+IP4'], (id) => ethernet(ip4(inner(id), { ...blank4, id }))],
  [['+GRE', 'GRE_KEY=07', '+IP6'], (id) => ethernet(ip6(gre(inner(id), { key: '00000007' }), blank6))],
  [['+shim'], (id) => ethernet(ip4(extension(253, '0000', segment(id)), { id }))],
  [
    ['+vxlan', '+IP6', 'L4_PORT_SRC=0fa0'],
    (id) => ethernet(ip6(udp({ dst: 4789, data: `0800000000000000${ethernet(inner(id))}` }), blank6)),
  ],
])('after %j, a super-frame is cut into the right segments', (edits, expected) => {
  const packet = parse(ethernet(ip4(tcp({ data: PARTS.join(''), flags: ACK, sum: 'dead' }))));
  const offload = Object.assign(packet.offload, { segmentSize: 100, tcpLength: packet.end - packet.transportAt });
  packet.declared = DECLARED;
  for (const edit of edits) apply(packet, edit);
  packet.serialize();

  const segmenter = new Segmenter();
  segmenter.begin(packet.bytes, packet.start, packet.end, packet.end - offload.tcpLength, offload.segmentSize);
  const segments: string[] = [];
  for (let length = segmenter.next(); length > 0; length = segmenter.next()) {
    segments.push(hexOf(segmenter.segment.subarray(0, length)));
  }
  expect(segments).toEqual([0, 1, 2].map(expected));
});
