import { PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { fieldId, parse, read } from '../packet/support';
import { bytesOf, ethernet, IP4_A, IP6_A, ip4, ip6, mpls, number, opaque, tcp, udp } from '../support/frames';
import { action, decap, encap, FRAME, LENGTH, mirror, set, threePorts, transmit, update } from './support';

const reparse = (first: string, { prepend = '', fields = [] as string[] } = {}) =>
  action('REPARSE', 'reparse', {
    headerId: PacketHeaderId[first],
    prepend: bytesOf(prepend),
    fieldIds: fields.map(fieldId),
  });

const VXLAN = '0800000000002a00';
const tunnelled = ethernet(
  ip6(udp({ src: 0, dst: 4789, data: VXLAN + FRAME }), { ttl: 0, src: IP6_A, dst: '0'.repeat(32) }),
  {
    src: '0'.repeat(12),
    dst: '0'.repeat(12),
  },
);
const intoTunnel = [
  reparse('OPAQUE', { prepend: VXLAN }),
  encap('UDP'),
  set('L4_PORT_DST', '12b5'),
  encap('IP6'),
  set('IP_ADDR_SRC', IP6_A),
  encap('ETHERNET'),
  transmit('b'),
];

test('only the listed metadata survives', async () => {
  const { send, b } = await threePorts([
    set('PACKET_VRF', '05'),
    set('NEXT_HOP_IP', IP4_A),
    reparse('ETHERNET', { fields: ['NEXT_HOP_IP'] }),
    transmit('b'),
  ]);
  expect(await send()).toEqual({ b: [FRAME] });
  const kept = ['PACKET_VRF', 'PACKET_PORT_INPUT', 'NEXT_HOP_IP'].map((name) => read(b.sent[0], name));
  expect(kept).toEqual([number(0, 8), number(0, 8), IP4_A]);
});

test('a prefix builds a tunnel, packet after packet', async () => {
  const { send } = await threePorts(intoTunnel);
  for (let i = 0; i < 3; i++) expect(await send()).toEqual({ b: [tunnelled] });
});

test('an inner frame is exposed', async () => {
  const { send } = await threePorts([
    decap('ETHERNET'),
    decap('MPLS'),
    reparse('ETHERNET'),
    update('DEC', 'IP_HOP', '01'),
    transmit('b'),
  ]);
  expect(await send(ethernet(mpls([7], opaque(FRAME))))).toEqual({ b: [ethernet(ip4(tcp(), { ttl: 63 }))] });
});

test('a mirror after a reparse does not overwrite the packet', async () => {
  const { send } = await threePorts([
    reparse('OPAQUE', { prepend: '01' }),
    reparse('OPAQUE'),
    mirror('c', { actions: [set('PAYLOAD+0/1', '02')] }),
    reparse('OPAQUE', { prepend: '03' }),
    transmit('b'),
  ]);
  expect(await send()).toEqual({ b: [`0301${FRAME}`], c: [`02${FRAME}`] });
});

test('a super-frame stays one in a tunnel, and asks for a UDP checksum', async () => {
  const { a, b, context } = await threePorts(intoTunnel);
  const packet = parse(FRAME);
  Object.assign(packet.offload, { segmentSize: 4, tcpLength: 31 });
  context.batch.run(() => a.input(packet));
  expect([b.sent[0].offload, read(b.sent[0], 'L4+6/2')]).toEqual([{ segmentSize: 4, tcpLength: 31 }, 'ffff']);
});

test.each([reparse('IP6', { prepend: '00' }), reparse('ETHERNET', { fields: ['GRE_KEY'] })])(
  'a failure counts the packet as it was (%#)',
  async (failing) => {
    const { send, counters } = await threePorts([failing, transmit('b')]);
    expect(await send()).toEqual({});
    expect(await counters('a')).toMatchObject({ error_octets: LENGTH, drops: { 'reparse-failed': 1 } });
  },
);
