import { arp, ethernet, gre, IP4_A, IP4_B, ip4, ip6, MAC_A, number, opaque, tcp, udp } from '../support/frames';
import { outcome, through } from './through';

const V4 = { src: '192.0.2.1', dst: '198.51.100.7' };
const V6 = { src: '2001:db8:1::1', dst: '2001:db8:2::7' };
const VXLAN = '0800000000002a00';
const inner = (qos = 0) => ethernet(ip4(tcp(), { qos, src: IP4_B, dst: IP4_A }), { dst: MAC_A, tags: '81000005' });
const inVxlan = (frame, outer = {}, sum = undefined) =>
  ethernet(ip4(udp({ dst: 4789, data: VXLAN + frame, sum }), outer));
const sourcePort = (frame, at = 34) => Number.parseInt(frame.slice(2 * at, 2 * at + 4), 16);

test('VXLAN over IPv4 has no checksum, and Geneve over IPv6 has one', async () => {
  const first = await outcome(inner(), [{ wrap: { in: 'vxlan', key: 42, ...V4 } }]);
  const datagram = udp({ src: sourcePort(first), dst: 4789, data: VXLAN + inner(), sum: '0000' });
  expect(first).toBe(ethernet(ip4(datagram), { dst: MAC_A }));
  const second = await outcome(inner(), [{ wrap: { in: 'geneve', key: 42, ttl: 9, ...V6 } }]);
  const data = `0000655800002a00${inner()}`;
  expect(second).toBe(ethernet(ip6(udp({ src: sourcePort(second, 54), dst: 6081, data }), { ttl: 9 }), { dst: MAC_A }));
});

test('GRE carries IP, or whole frames', async () => {
  const wrap = (carry) => [{ wrap: { in: 'gre', key: 7, carry, ...V4 } }];
  expect(await outcome(ethernet(ip6(udp())), wrap(undefined))).toBe(
    ethernet(ip4(gre(ip6(udp()), { key: '00000007' }))),
  );
  const frame = ethernet(arp());
  expect(await outcome(frame, wrap('ethernet'))).toBe(
    ethernet(ip4(gre(opaque(frame, { type: 0x6558 }), { key: '00000007' }))),
  );
  expect(await outcome(ethernet(opaque()), wrap('ip'))).toBe('wrap-failed');
});

test.each([
  ['vxlan', 'ethernet'],
  ['geneve', 'ethernet'],
  ['geneve', 'ip'],
  ['gre', 'ethernet'],
  ['gre', 'ip'],
])('%s with %s inside gives back what went in', async (header, carry) => {
  for (const ends of [V4, V6]) {
    const actions = [{ wrap: { in: header, carry, key: 1, ...ends } }, { reparse: 'ethernet' }, { unwrap: header }];
    expect(await outcome(inner(0xba), actions)).toBe(inner(0xba));
  }
});

test('flows get source ports of their own, and keep them', async () => {
  const { send } = await through([{ wrap: { in: 'vxlan', ...V4 } }]);
  const portOf = async (src, seq) => sourcePort(await send(ethernet(ip4(tcp({ src, seq })))));
  const ports = await Promise.all(Array.from({ length: 50 }, (_, i) => portOf(1000 + i, 1)));
  expect([new Set(ports).size > 45, Math.min(...ports) >= 49_152, await portOf(1000, 2)]).toEqual([
    true,
    true,
    ports[0],
  ]);
});

test('the outer header has the ECN of the inner, and its DSCP unless one is given', async () => {
  const qosOf = async (dscp) => (await outcome(inner(0xbb), [{ wrap: { in: 'vxlan', dscp, ...V4 } }])).slice(30, 32);
  expect([await qosOf(undefined), await qosOf(1)]).toEqual(['bb', '07']);
});

test('ECN comes out as figure 4 of RFC 6040 has it', async () => {
  const [NOT, ECT1, ECT0, CE] = [0, 1, 2, 3];
  const outers = [NOT, ECT0, ECT1, CE];
  const rows = [
    [NOT, [NOT, NOT, NOT, undefined]],
    [ECT0, [ECT0, ECT0, ECT1, CE]],
    [ECT1, [ECT1, ECT1, ECT1, CE]],
    [CE, [CE, CE, CE, CE]],
  ] as const;
  const { send } = await through([{ unwrap: 'vxlan' }]);
  for (const [ecn, results] of rows) {
    const sent = await Promise.all(outers.map((qos) => send(inVxlan(inner(0x28 + ecn), { qos }))));
    expect(sent).toEqual(results.map((result) => (result === undefined ? 'tunnel-congestion' : inner(0x28 + result))));
  }
});

test.each([
  ['not-tunnelled', ethernet(ip4(udp()))],
  ['not-tunnelled', inVxlan(inner(), { fragment: 0x2000 })],
  ['not-tunnelled', ethernet(ip4(udp({ dst: 4789, data: `00${VXLAN.slice(2)}${inner()}` })))],
  ['tunnel-checksum', inVxlan(inner(), {}, 'dead')],
  ['tunnel-checksum', inVxlan(inner(), { sum: 'dead' })],
  ['inner-unparsable', inVxlan(inner().slice(0, -2))],
])('unwrap drops as %s, %#', async (reason, frame) => expect(await outcome(frame, [{ unwrap: 'vxlan' }])).toBe(reason));

test('Geneve options are skipped unless they are critical, and outer padding goes', async () => {
  const { send } = await through([{ unwrap: 'geneve' }]);
  const frame = (flags) => `${ethernet(ip4(udp({ dst: 6081, data: `01${flags}655800002a0001020300${inner()}` })))}0000`;
  expect([await send(frame('00')), await send(frame('40'))]).toEqual([inner(), 'not-tunnelled']);
});

test('rules on the outer headers and on payload bytes see VXLAN as UDP', async () => {
  const match = { 'ip.dst@inner': V4.dst, 'l4.dst': 4789, 'payload+4:3': 42, 'vxlan.vni': 42 };
  const acl = { flow: {}, entries: [{ match, do: [{ set: { 'vxlan.vni': 0x10203 } }] }], default: ['drop'] };
  const data = `08000000${number(0x10203, 3)}00${inner()}`;
  expect(await outcome(inVxlan(inner()), [{ lookup: 'acl' }], { acl })).toBe(ethernet(ip4(udp({ dst: 4789, data }))));
});

test('encap and decap do the same in steps', async () => {
  const steps = [{ encap: 'vxlan' }, { encap: 'ip4' }, { set: { 'vxlan.vni': 42, 'l4.src': 4000, 'ip.ttl': 64 } }];
  const addressed = [...steps, { set: { 'ip.src': V4.src, 'ip.dst': V4.dst, 'eth.dst': '02:00:00:00:00:02' } }];
  expect(await outcome(inner(), addressed)).toBe(inVxlan(inner(), {}, '0000'));
  expect(await outcome(inVxlan(inner()), [{ decap: 'geneve' }, { decap: 'vxlan' }])).toBe(inner());
});

test.each([
  [{ in: 'vxlan', src: V4.src, dst: V6.dst }, 'of one family'],
  [{ in: 'vxlan', key: 2 ** 24, ...V4 }, 'does not fit in vxlan.vni'],
  [{ in: 'vxlan', carry: 'ip', ...V4 }, 'vxlan cannot carry ip'],
  [{ in: 'vxlna', ...V4 }, 'did you mean "vxlan"'],
])('%j is refused', (wrap, message) => expect(through([{ wrap }])).rejects.toThrow(message));

test('a tunnel is exported as it was given', async () => {
  const { client } = await through([{ wrap: { in: 'gre', ...V4, key: 7, dscp: 0 } }, { unwrap: 'gre' }]);
  const { text } = await client.export();
  expect(text).toContain('wrap: { in: gre, src: 192.0.2.1, dst: 198.51.100.7, key: 7, dscp: 0 }');
  expect(await client.apply(text, { prune: true, dryRun: true })).toEqual([]);
});
