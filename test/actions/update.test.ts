import { read } from '../packet/support';
import { ethernet, IP4_B, mpls, number, opaque } from '../support/frames';
import { action, copy, FRAME, set, threePorts, transmit, update } from './support';

/** The value of `name` after the actions; undefined if they drop the packet. */
async function valueAfter(name: string, actions: unknown[], frame = FRAME) {
  const { send, b, counters } = await threePorts([...actions, transmit('b')]);
  await send(frame);
  expect((await counters('a')).drops).toEqual(b.sent.length === 0 ? { 'update-failed': 1 } : {});
  return b.sent[0] && read(b.sent[0], name);
}

const [A8, A16, A24, A32] = [8, 16, 24, 32].map((bits) => `PACKET_ATTRIBUTE_${bits}`);
const writeBits = (name, hex, bitOffset, bitCount) => update('BIT_WRITE', name, hex, { bitOffset, bitCount });

test.each([
  ['COPY pads', 'ETHER_MAC_SRC', [copy('ETHER_MAC_SRC', 'IP_ADDR_DST')], `0000${IP4_B}`],
  ['COPY cuts', 'IP_HOP', [copy('IP_HOP', 'IP_ADDR_DST')], '07'],
  ['INC wraps', A8, [set(A8, 'fe'), update('INC', A8, '03')], '01'],
  ['DEC wraps', A32, [update('DEC', A32, '02')], 'fffffffe'],
  ['INC pads a 3-byte value', A32, [update('INC', A32, '010203')], '00010203'],
  ['INC cuts a long value', A16, [update('INC', A16, 'ffffffff0102')], '0102'],
  ['DEC of a TTL ignores the value', 'IP_HOP', [update('DEC', 'IP_HOP', '09')], '3f'],
  ['BIT_WRITE crosses bytes', A16, [set(A16, 'ffff'), writeBits(A16, 'f5', 6, 4)], 'fd7f'],
  ['BIT_AND takes the leading bytes', 'IP_ADDR_DST', [update('BIT_AND', 'IP_ADDR_DST', '0f')], '06336407'],
  ['BIT_OR takes the leading bytes', 'IP_ADDR_DST', [update('BIT_OR', 'IP_ADDR_DST', '0180')], 'c7b36407'],
])('%s', async (_, name, actions, expected) => {
  expect(await valueAfter(name, actions)).toBe(expected);
});

test.each([
  ['SET of an absent field', set('VLAN_TAG', '01')],
  ['COPY from an absent field', copy(A8, 'GRE_KEY')],
  ['INC of a TTL', update('INC', 'IP_HOP', '01')],
  ['INC of 24 bits', update('INC', A24, '01')],
  ['DEC of a port', update('DEC', 'L4_PORT_SRC', '01')],
  ['BIT_WRITE beyond the read width', writeBits('IP_QOS', '01', 8, 1)],
  ['BIT_WRITE far beyond it', writeBits('IP_QOS', '01', 2 ** 32 - 1, 8)],
  ['BIT_OR of a longer value', update('BIT_OR', 'IP_ADDR_DST', '0000000001')],
])('%s drops the packet', async (_, failing) => {
  expect(await valueAfter('IP_HOP', [failing])).toBeUndefined();
});

test('an MPLS TTL wraps', async () => {
  const frame = ethernet(mpls([7], opaque(), { ttl: 0 }));
  expect(await valueAfter('L2_5+0/4', [update('DEC', 'MPLS_TTL:255', '01')], frame)).toBe('000071ff');
});

test('a bit operation leaves the SET before it as it was', async () => {
  const { send, b } = await threePorts([
    set('TRAP_ID', number(1, 8)),
    copy(A8, 'TRAP_ID'),
    writeBits('TRAP_ID', 'ff', 0, 8),
    transmit('b'),
  ]);
  await send();
  await send();
  expect(b.sent.map((packet) => read(packet, A8))).toEqual(['01', '01']);
});

test('writing the output port redirects the packet', async () => {
  const { send, program, c } = await threePorts();
  await program([transmit('b'), set('PACKET_PORT_OUTPUT', number(c.nid, 8))]);
  expect(await send()).toEqual({ c: [FRAME] });
});

test.each([
  [update('UNSPECIFIED', A8, '01'), 'update type UNSPECIFIED'],
  [update('SET', A8), 'SET of PACKET_ATTRIBUTE_8 needs a `value`'],
  [update('COPY', A8), 'field: a field ID needs'],
  [update('SET', 'NONE', '01'), 'field_id: there is no field NONE'],
  [writeBits(A16, '01', 0, 9), 'bit_count is 9'],
  [action('UPDATE'), 'needs `update`'],
])('a bad descriptor is refused (%#)', async (bad, message) => {
  await expect(threePorts([bad])).rejects.toThrow(message);
});
