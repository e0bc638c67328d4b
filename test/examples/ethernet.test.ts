// Each expected frame is built from scratch, so its lengths and checksums owe nothing to the pipeline.
import { VirtualClock } from '../../src/core/virtual-clock';
import { buildFrame } from '../../src/frames/frame';
import { hexOf } from '../support/frames';
import { fields, hexByPort, runExample } from './example';

const built = (spec) => [hexOf(buildFrame(spec))];
const mac = (tail: string) => `02:00:00:00:${tail}`;

test('wire.yaml passes frames both ways unchanged', async () => {
  const { send } = await runExample('wire.yaml');
  const frame = { vlans: [{ id: 7 }], tcp: {}, payload: 'hello' };
  expect(hexByPort(await send('a', frame))).toEqual({ b: built(frame) });
  expect(hexByPort(await send('b', frame))).toEqual({ a: built(frame) });
});

describe('router.yaml', () => {
  test.each([
    ['a', '10.0.1.2', '10.0.2.2', 'b', '02'],
    ['b', '10.0.2.2', '10.0.1.2', 'a', '01'],
    ['a', '2001:db8:1::2', '2001:db8:2::2', 'b', '02'],
  ])('routes from %s, %s to %s', async (from, src, dst, to, network) => {
    const { send } = await runExample('router.yaml');
    const eth = { src: mac(`${network}:01`), dst: mac(`${network}:02`) };
    const out = await send(from, { ip: { src, dst, ttl: 9 }, udp: {}, payload: 'hello' });
    expect(hexByPort(out)).toEqual({ [to]: built({ eth, ip: { src, dst, ttl: 8 }, udp: {}, payload: 'hello' }) });
  });

  test('spreads flows over both gateways, and keeps each on one', async () => {
    const { send } = await runExample('router.yaml');
    const gatewayOf = async (src, payload) =>
      fields((await send('a', { ip: { dst: '203.0.113.9' }, tcp: { src }, payload })).b[0])['eth.dst'];
    const shares = { [mac('02:fd')]: 0, [mac('02:fe')]: 0 };
    for (let port = 1000; port < 1040; port++) {
      const gateway = await gatewayOf(port, 'one');
      expect(await gatewayOf(port, 'another')).toBe(gateway);
      shares[gateway]++;
    }
    for (const share of Object.values(shares)) expect(share).toBeGreaterThan(10);
  });

  test('answers ARP for its own address on each port', async () => {
    const { send } = await runExample('router.yaml');
    const host = mac('01:02');
    const request = { eth: { src: host }, arp: { spa: '10.0.1.2', tpa: '10.0.1.1' } };
    const arp = { op: 2, smac: mac('01:01'), spa: '10.0.1.1', tmac: host, tpa: '10.0.1.2' };
    expect(hexByPort(await send('a', request))).toEqual({ a: built({ eth: { src: mac('01:01'), dst: host }, arp }) });
    expect(await send('b', request)).toEqual({});
  });
});

describe('switch.yaml', () => {
  const frame = (from: string, to: string, id?: number) => ({
    eth: { src: mac(from), dst: mac(to) },
    vlans: id ? [{ id }] : [],
    udp: {},
  });

  test('floods within a VLAN, learns, and forgets', async () => {
    const clock = new VirtualClock();
    const { send } = await runExample('switch.yaml', { clock });
    const flooded = { b: built(frame('00:0a', '00:0f')), trunk: built(frame('00:0a', '00:0f', 10)) };
    expect(hexByPort(await send('a', frame('00:0a', '00:0f')))).toEqual(flooded);
    expect(hexByPort(await send('trunk', frame('00:0f', '00:0a', 10)))).toEqual({ a: built(frame('00:0f', '00:0a')) });
    expect(hexByPort(await send('a', frame('00:0a', '00:0f')))).toEqual({ trunk: flooded.trunk });
    clock.advance(302_000);
    expect(hexByPort(await send('a', frame('00:0a', '00:0f')))).toEqual(flooded);
  });

  test('keeps VLANs apart, even for one address', async () => {
    const { send } = await runExample('switch.yaml');
    await send('a', frame('00:0a', '00:0f'));
    expect(hexByPort(await send('c', frame('00:0c', '00:0a')))).toEqual({ trunk: built(frame('00:0c', '00:0a', 20)) });
    expect(Object.keys(await send('trunk', frame('00:0f', '00:0a', 20)))).toEqual(['c']);
  });
});

describe('gre.yaml', () => {
  const inside = (spec, type: string, key = '0000002a') =>
    Buffer.concat([Buffer.from(`2000${type}${key}`, 'hex'), buildFrame(spec).subarray(14)]);
  const [here, there] = ['192.0.2.1', '198.51.100.1'];

  test.each([
    ['10.0.0.1', '10.9.0.1', '0800'],
    ['2001:db8::1', '2001:db8:9::1', '86dd'],
  ])('carries %s both ways', async (src, dst, type) => {
    const { send } = await runExample('gre.yaml');
    const inner = { ip: { src, dst }, tcp: {}, payload: 'hello' };
    const payload = inside(inner, type);
    const outer = {
      eth: { src: mac('02:01'), dst: mac('02:fe') },
      ip: { src: here, dst: there, proto: 47, id: 0 },
      payload,
    };
    expect(hexByPort(await send('lan', inner))).toEqual({ wan: built(outer) });
    const back = { ip: { src: there, dst: here, proto: 47 }, payload };
    expect(hexByPort(await send('wan', back))).toEqual({
      lan: built({ ...inner, eth: { src: mac('01:01'), dst: mac('01:02') } }),
    });
    expect(await send('wan', { ...back, payload: inside(inner, type, '00000007') })).toEqual({});
  });
});

test('vxlan.yaml carries frames both ways, in its own network only', async () => {
  const { send } = await runExample('vxlan.yaml');
  const inner = { arp: {} };
  const [wrapped] = hexByPort(await send('lan', inner)).wan;
  expect(wrapped.slice(2 * 42)).toBe(`0800000000002a00${built(inner)[0]}`);
  const back = (vni) => ({
    eth: { dst: mac('02:01') },
    ip: { src: '192.0.2.2', dst: '192.0.2.1' },
    vxlan: { vni },
    inner,
  });
  expect(hexByPort(await send('wan', back(42)))).toEqual({ lan: built(inner) });
  expect((await send('wan', back(43))).lan).toBeUndefined();
});
