import { NdnType } from '../../src/packet/ndn-header';
import { parse, read } from '../packet/support';
import { ethernet, interest, ip4, number, tcp } from '../support/frames';
import { action, decap, encap, FRAME, LENGTH, mirror, set, threePorts, transmit } from './support';

test('the copy is taken at that point, and changes apart from the original', async () => {
  const { send, counters } = await threePorts([
    set('IP_HOP', '09'),
    mirror('c', { actions: [encap('ETHERNET_VLAN')] }),
    set('IP_HOP', '08'),
    transmit('b'),
  ]);
  expect(await send()).toEqual({
    b: [ethernet(ip4(tcp(), { ttl: 8 }))],
    c: [ethernet(ip4(tcp(), { ttl: 9 }), { tags: '81000000' })],
  });
  const { mirror_packets, mirror_octets, mirror_error_packets } = await counters('a');
  expect([mirror_packets, mirror_octets, mirror_error_packets]).toEqual([1, LENGTH, undefined]);
});

test('the copy keeps the two ports and the listed fields', async () => {
  const { send, a, b } = await threePorts([
    transmit('b'),
    set('PACKET_VRF', '05'),
    set('TRAP_ID', '06'),
    mirror(undefined, { actions: [action('OUTPUT')], fields: ['TRAP_ID'] }),
    action('DROP'),
  ]);
  await send();
  const kept = ['PACKET_VRF', 'TRAP_ID', 'PACKET_PORT_INPUT'].map((name) => read(b.sent[0], name));
  expect(kept).toEqual([0, 6, a.nid].map((value) => number(value, 8)));
});

test('a failed mirror is counted, and the original goes on', async () => {
  const { send, counters } = await threePorts([mirror('c', { fields: ['VLAN_TAG'] }), transmit('b')]);
  expect(await send()).toEqual({ b: [FRAME] });
  const { mirror_packets, mirror_error_octets, drops } = await counters('a');
  expect([mirror_packets, mirror_error_octets, drops]).toEqual([undefined, LENGTH, { 'mirror-failed': 1 }]);
});

test('a copy that goes nowhere is counted under its reason, and is no failure', async () => {
  const { send, counters } = await threePorts([
    mirror(undefined, { actions: [transmit('c')] }),
    mirror('c', { actions: [action('DROP')] }),
    transmit('b'),
  ]);
  expect(await send()).toEqual({ b: [FRAME] });
  expect(await counters('a')).toMatchObject({ mirror_packets: 2, drops: { 'copy-not-sent': 1, 'drop-action': 1 } });
});

test('the copy is parsed from the header that is first now', async () => {
  const { send } = await threePorts([decap('ETHERNET'), mirror('c', { actions: [set('IP_HOP', '01')] })]);
  expect(await send()).toEqual({ c: [ip4(tcp(), { ttl: 1 }).build('')] });
});

test.each([1, 3])('a loop of %d mirrors ends', async (width) => {
  const { send, counters, b } = await threePorts([...Array(width).fill(mirror('a', { as: 'INPUT' })), action('DROP')]);
  await send();
  const { drops, rx_packets } = await counters('a');
  expect(drops['nesting-limit']).toBeGreaterThan(0);
  expect(rx_packets).toBeLessThan(65_536);
  expect(b.sent).toEqual([]);
});

test('the copy of a Nack is a Nack, with its link fields', async () => {
  const { a, c, context } = await threePorts([mirror('c')]);
  const packet = parse(interest(), 'NDN');
  packet.ndn.type = NdnType.Nack;
  Object.assign(packet.ndn.link, { nackReason: 150, fromLocalFace: true });
  context.batch.run(() => a.input(packet));
  const [kept] = c.sent;
  const fields = ['NDN_TYPE', 'NDN_NAME', 'NDN_FACE_SCOPE'].map((name) => read(kept, name));
  expect([...fields, kept.ndn.link.nackReason]).toEqual(['03', '080161080162', '01', 150]);
});

test('without a port action the copy is counted as not sent, and the original goes on', async () => {
  const { send, counters } = await threePorts([mirror('c', { as: 'UNSPECIFIED' }), transmit('b')]);
  expect(await send()).toEqual({ b: [FRAME] });
  expect((await counters('a')).drops).toEqual({ 'copy-not-sent': 1 });
});
