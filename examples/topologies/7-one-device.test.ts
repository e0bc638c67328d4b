// One device and a table of cases, as in PTF: send on a port, and expect exactly these packets on these ports.
import { join } from 'node:path';
import { Device, type Expected, type FrameSpec } from 'fwdplane/testing';

const to = (dst: string): FrameSpec => ({ ip: { dst }, udp: { dst: 53 }, payload: 'hello' });
const tunnelTo = (dst: string) => ({ src: '192.0.2.1', dst });

const NO_UDP_CHECKSUM = { 'l4+6:2': 0 };

const cases: [string, FrameSpec, Record<string, Expected>][] = [
  ['MPLS', to('10.1.0.9'), { core1: { ...to('10.1.0.9'), mpls: [{ label: 100 }], fields: { 'ip.ttl': 63 } } }],
  ['GRE', to('10.2.0.9'), { core2: { ip: tunnelTo('192.0.2.2'), gre: { key: 7 }, inner: to('10.2.0.9') } }],
  [
    'VXLAN',
    to('10.3.0.9'),
    { core2: { ip: tunnelTo('192.0.2.3'), vxlan: { vni: 42 }, fields: NO_UDP_CHECKSUM, inner: to('10.3.0.9') } },
  ],
  ['telnet', { ip: { dst: '10.1.0.9' }, tcp: { dst: 23 } }, {}],
  ['no service', to('10.9.0.9'), {}],
];

let device: Device;
beforeAll(async () => {
  device = await Device.start(join(__dirname, 'edge.yaml'), { coverage: true, mode: 'virtual' });
});
afterAll(() => device.close());

test.each(cases)('%s', async (_name, packet, expected) => {
  await device.send('customer', packet);
  // A tunnel chooses its own IP IDs, and VXLAN its source port.
  await device.expect(expected, { ignore: ['l4.src', 'ip.id'] });
});

test('plain IP leaves by either member of the LAG, and by the other when that is unplugged', async () => {
  await device.send('customer', 'ip.dst=10.4.0.9 udp dst=53');
  const first = await device.expectAny(['core1', 'core2'], 'ip.dst=10.4.0.9 udp dst=53');
  await device.unplug(first);
  await device.send('customer', 'ip.dst=10.4.0.9 udp dst=53');
  expect(await device.expectAny(['core1', 'core2'], { match: { 'l4.dst': 53 } })).not.toBe(first);
});

test('the cases have reached every entry and action', () => {
  expect(device.coverage().unreached).toEqual([]);
});
