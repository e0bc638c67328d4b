import { buildFrame, Device } from '../../src/testing';

const GRAPH = `
version: 1
objects:
  path: { header: { after: { eth: 0x88b5 }, fields: { type: 16, tenant: 16 }, next: { eth.type: type } } }
  a: { kernel: no-such-device, input: [lookup: routes] }
  b: fake
  c: { fake: {}, output: [set: { eth.src: "02:00:00:00:00:0c" }] }
  routes:
    prefix: [ip.dst]
    default: [drop]
    entries:
      10.1.0.0/16: [dec: ip.ttl, set: { ip.qos: 0x2b }, transmit: b]
      10.2.0.0/16: [encap: path, set: { path.tenant: 7 }, transmit: b]
      10.3.0.0/16: [drop, transmit: b]
      10.4.0.0/16: [dec: ip.ttl, transmit: b]
      10.5.0.0/16: [dec: ip.ttl, transmit: b]
      10.6.0.0/16: [select: { fields: [ip.src], from: [[transmit: b], [transmit: c]] }]
`;

let device: Device;
beforeEach(async () => {
  device = await Device.start(GRAPH, { coverage: true });
});
afterEach(() => device.close());

async function check(sent, expected, options?) {
  for (const packet of [sent].flat()) await device.send('a', packet);
  return device.expect(expected, options);
}

test('a failure shows the fields that differ, and the trace', async () => {
  const story =
    /b: a packet differs\n.*ip.ttl: expected 64, found 63.*match +routes: ip.dst=10.1.0.0\/16.*sent out of b/s;
  await expect(check('ip.dst=10.1.0.1 udp', { b: 'ip.dst=10.1.0.1 udp' })).rejects.toThrow(story);
  const [sent, other] = ['hello', 'hallo'].map((payload) => ({ ip: { dst: '10.4.0.1' }, udp: {}, payload }));
  await expect(check(sent, { b: other }, { ignore: ['ip.ttl'] })).rejects.toThrow(
    'bytes from offset 43: expected 616c6c6f, found 656c6c6f',
  );
});

test('a packet that is missing, extra or on another port fails', async () => {
  const [sent, any] = ['ip.dst=10.4.0.1 udp', { match: {} }];
  await expect(check(sent, { c: any })).rejects.toThrow(/b: unexpected .*10.4.0.1.*c: missing/s);
  await expect(check([sent, sent], { b: any })).rejects.toThrow('b: unexpected');
  await expect(check(sent, { b: [any, any] })).rejects.toThrow('b: missing');
  await expect(check(sent, {})).rejects.toThrow('b: unexpected');
  await expect(check([], { d: any })).rejects.toThrow('port "d"');
  await device.send('a', sent);
  await expect(device.expectAny(['a', 'c'], any)).rejects.toThrow(/a or c: missing.*b: unexpected/s);
  await device.expectNothing();
});

test('a loose expectation leaves a strict one its packet', async () => {
  await check(['ip.dst=10.4.0.1 udp', 'ip.dst=10.5.0.1 udp'], {
    b: [{ match: { 'ip.proto': 'udp' } }, 'ip.dst=10.4.0.1 ttl=63 udp'],
  });
  await expect(check('ip.dst=10.4.0.1 udp', { b: { match: { 'l4.dst': 53 } } })).rejects.toThrow(
    'l4.dst: expected 53, found 9',
  );
});

test('masks excuse their bits, and no others, nor a bad checksum', async () => {
  const [sent, expected] = ['ip.dst=10.1.0.1 udp', { b: 'ip.dst=10.1.0.1 qos=0x28 udp' }];
  await check(sent, expected, { ignore: ['ip.ttl'], mask: { 'ip.qos': 0xfc } });
  await expect(check(sent, expected, { ignore: ['ip.ttl'], mask: { 'ip.qos': 0xfe } })).rejects.toThrow('differs');
  const damaged = buildFrame({ ip: { dst: '10.1.0.1' }, udp: {} });
  damaged[24] ^= 1;
  await expect(check(damaged, expected, { ignore: ['ip.ttl', 'ip.qos'] })).rejects.toThrow('bytes from offset 24');
});

test('declared headers are built, compared and masked', async () => {
  const sent = 'ip.dst=10.2.0.1 udp';
  await check(sent, { b: `path.tenant=7 ${sent}` });
  await check(sent, { b: `path.tenant=8 ${sent}` }, { ignore: ['path.tenant'] });
  await expect(check(sent, { b: `path.tenant=8 ${sent}` })).rejects.toThrow('path.tenant: expected 8, found 7');
});

test.each([
  [[{ wrap: { in: 'vxlan', key: 5, src: '2001:db8::1', dst: '2001:db8::2' } }], 'ip6 vxlan.vni=5'],
  [[{ encap: 'mpls' }, { set: { 'mpls.label': 99, 'mpls.ttl': 64 } }], 'mpls.label=99'],
] as const)('the packet inside %j is compared and masked by its fields', async (wrap, outer) => {
  await device.client.addEntries('routes', { '10.7.0.0/16': [{ dec: 'ip.ttl' }, ...wrap, { transmit: 'b' }] });
  const sent = 'ip.dst=10.7.0.1 udp';
  await expect(check(sent, { b: `${outer} ${sent}` })).rejects.toThrow('inner.ip.ttl: expected 64, found 63');
  await check(sent, { b: `${outer} ${sent}` }, { ignore: ['inner.ip.ttl', 'l4.src'] });
});

test('coverage names the entries and actions that no packet reached', async () => {
  for (const net of [1, 2, 3, 4, 6]) await device.send('a', `ip.dst=10.${net}.0.1 udp`);
  await device.client.trace('a', 'ip.dst=10.5.0.1 udp');
  await device.net.idle();
  const usedC = (await device.net.node('device').counters())['c.tx_packets'] > 0;
  const { entries, unreached, text } = device.coverage();
  expect(entries).toEqual({ reached: 5, total: 6 });
  expect(unreached.map(({ object, list, action }) => [object, list, action]).sort()).toEqual([
    ...(usedC ? [] : [['c', 'output', undefined]]),
    ['routes', 'default', undefined],
    ['routes', 'ip.dst=10.3.0.0/16', 'transmit: b'],
    ['routes', 'ip.dst=10.5.0.0/16', undefined],
    ['routes', 'ip.dst=10.6.0.0/16', `transmit: ${usedC ? 'b' : 'c'}`],
  ]);
  expect(text).toContain('device  routes  ip.dst=10.5.0.0/16: not reached');
});
