import { Random } from '../../src/core/random';
import { fromA, IP4, IP6, MAC, routerObjects, STAGES } from '../ip/lab';
import * as wire from '../ip/wire';
import { damaged, maker, PORTS } from './random-graphs';
import { twins } from './twins';

/** `SEEDS=50 npx jest test/specialiser` tries fifty times as many. */
const seeds = (count) => Array.from({ length: count * Number(process.env.SEEDS ?? 1) }, (_, seed) => seed + 1);

test('random graphs do what the interpreter does', async () => {
  let [generated, foreseen] = [0, 0];
  for (const seed of seeds(12)) {
    const make = maker(new Random(seed));
    const pair = await twins(`seed ${seed}`);
    const graph = make.graph();
    for (let round = 0; round < 3; round++) {
      await pair.apply(graph);
      for (const port of PORTS) pair.play(port, Array.from({ length: 50 }, make.frame));
      await pair.compare();
      pair.wait(900);
      make.change(graph);
    }
    generated += pair.fast.generator.generated;
    foreseen += pair.foreseen();
  }
  expect(generated).toBeGreaterThan(200);
  expect(foreseen).toBeGreaterThan(300);
}, 600_000);

test.each(seeds(4))('router %i does what the interpreter does', async (seed) => {
  const random = new Random(seed);
  const { one } = maker(random);
  const hop = (via) => ({ interface: 'wan', via });
  const route = (family) =>
    one([
      [{ 'next-hop': hop(family.B) }],
      [{ 'next-hop': hop(family.B) }],
      [{ 'next-hop': hop(IP6.B) }],
      [{ 'next-hop': hop(family.on(9)) }],
      [{ 'next-hop': [hop(family.B), { interface: 'lan', via: family.A }] }],
      [{ 'next-hop': [{ ...hop(family.B), weight: 3 }, hop(family.on(9))] }],
      [{ 'ip-reject': 'prohibited' }],
    ]);
  const frame = (port) => {
    const family = one([IP4, IP6]);
    const odd =
      family === IP4 ? ['127.0.0.1', '0.0.0.0', '224.0.0.5', IP4.lan] : ['::1', 'fe80::1', 'ff02::1', IP6.lan];
    const address = (...usual) => one(random.below(12) === 0 ? odd : usual);
    const ports = port === 'a' ? [one([4000, 4001]), 53] : [53, one([4000, 4001])];
    const segment = wire.tcp({ flags: one([2, 18, 16, 16, 16, 16, 17, 4]), from: ports[0], to: ports[1] });
    const upper = one([wire.udp(8, ...ports), wire.udp(one([8, 1300]), ...ports), segment, wire.ping()]);
    const ends =
      port === 'a'
        ? [address(family.A), address(family.far, family.far, family.B, family.on(9))]
        : [address(family.far, family.B), address(family.wan, family.A)];
    const packet = wire.ip(...ends, upper, { ttl: one([64, 64, 64, 2, 1]) });
    const whole = port === 'a' ? fromA(packet) : wire.eth(MAC.wan, MAC.B, packet);
    if (random.below(60) === 0) return wire.arp(2, [one([MAC.A, MAC.B]), IP4.on(9)], [MAC.wan, IP4.wan]);
    return damaged(wire.cat(whole, one([[], [], [], [0, 0]])), random);
  };
  const pair = await twins();
  let sent = 0;
  for (let round = 0; round < 5; round++) {
    const objects = routerObjects({
      wan: one([{}, {}, { mtu: 1280 }, { vlan: 7 }]),
      routes: { '0.0.0.0/0': route(IP4), '::/0': route(IP6) },
      connections: 'connections',
    });
    objects.b.enabled = random.below(8) > 0;
    if (seed % 2 === 0) {
      const [lookup, forward, send] = STAGES;
      objects.a.input = [objects.a.input[0], { track: 'connections' }, lookup, forward, { snat: {} }, send];
      objects.b.input = [objects.b.input[0], { track: 'connections' }, lookup, forward, 'track-commit', send];
    }
    await pair.apply(objects);
    for (const port of 'abab') {
      sent += pair.play(
        port,
        Array.from({ length: 80 }, () => frame(port)),
      );
      pair.wait(one([10, 10, 20_000]));
    }
    await pair.compare();
  }
  expect(sent).toBeGreaterThan(200);
  expect(pair.foreseen()).toBeGreaterThan(10);
});

test.each(seeds(1))('NAT %i does what the interpreter does, while connections open, close and expire', async (seed) => {
  const random = new Random(seed);
  const { one } = maker(random);
  const objects = routerObjects({
    routes: { '0.0.0.0/0': [{ 'next-hop': { interface: 'wan', via: IP4.B } }] },
    connections: 'connections',
    services: { exact: ['l4.dst'], entries: { 80: [{ dnat: `${IP4.A}:8080` }] } },
    firewall: {
      flow: {},
      default: ['drop'],
      entries: [{ match: { 'ct.state': ['new', 'established'] }, do: [{ snat: {} }] }],
    },
  });
  const stages = [
    { track: 'connections' },
    { lookup: 'services' },
    STAGES[0],
    STAGES[1],
    { lookup: 'firewall' },
    STAGES[2],
  ];
  for (const port of [objects.a, objects.b]) port.input = [port.input[0], ...stages];
  const upper = (from, to) =>
    random.below(2) === 0
      ? wire.udp(8, from, to)
      : wire.tcp({ from, to, flags: random.below(25) === 0 ? one([2, 4, 17]) : 16 });
  const frames = {
    a: () =>
      fromA(
        one([() => wire.ip(IP4.A, IP4.far, upper(4000, 53)), () => wire.ip(IP4.A, '10.0.1.1', upper(8080, 5000))])(),
      ),
    b: () => wire.eth(MAC.wan, MAC.B, wire.ip(IP4.far, IP4.wan, one([upper(53, 4000), upper(5000, 80)]))),
  };
  const pair = await twins();
  await pair.apply(objects);
  for (const port of 'abababababab') {
    pair.play(
      port,
      Array.from({ length: 50 }, () => damaged(frames[port](), random)),
    );
    await pair.compare();
    pair.wait(one([1500, 1500, 1500, 130_000]));
  }
  expect(pair.foreseen()).toBeGreaterThan(100);
});

test('large tables are read ahead, and give the same', async () => {
  const random = new Random(1);
  const count = 4200;
  const numbers = Array.from({ length: count }, (_, n) => n);
  const ip4 = (n) => `11.${n >> 6}.${(n & 63) * 4}.0`;
  const ip6 = (n) => `2001:${n.toString(16)}:5::`;
  const mac = (n) => `02:00:00:00:${(n + 0x10000).toString(16).slice(1).replace(/../, '$&:')}`;
  const to = (n) => [{ transmit: PORTS[n % 3] }];
  const routes = numbers.flatMap((n) => [`${ip4(n)}/${22 + (n % 3)}`, `${ip6(n)}/48`].map((key) => [key, to(n)]));
  const graph = {
    p0: { fake: {}, input: [{ lookup: 'routes' }, { lookup: 'macs' }] },
    p1: { fake: {}, input: [{ inc: 'meta.u8' }, { and: { 'ip.ttl': 127 } }, { lookup: 'routes' }, { lookup: 'macs' }] },
    p2: { fake: {} },
    routes: { prefix: ['ip.dst'], entries: Object.fromEntries(routes) },
    macs: { exact: ['eth.dst'], entries: Object.fromEntries(numbers.map((n) => [mac(n), to(n >> 1)])) },
  };
  const frame = () => {
    const n = random.below(300);
    const ends = n % 2 ? [IP4.A, ip4(n).replace(/\d+\.0$/, `${random.below(256)}.1`)] : [IP6.A, `${ip6(n * 16)}1`];
    return damaged(wire.eth(mac(random.below(2 * count)), MAC.A, wire.ip(...ends)), random);
  };
  const pair = await twins();
  await pair.apply(graph);
  for (const port of ['p0', 'p1', 'p0'])
    expect(pair.play(port, Array.from({ length: 300 }, frame))).toBeGreaterThan(150);
  await pair.compare();
});

test('a port whose graph keeps changing stops growing trees, and starts again when it is left alone', async () => {
  const pair = await twins();
  await pair.apply({ a: { fake: {}, input: [{ transmit: 'a' }] } });
  pair.fast.generator.hot = 8;
  const frames = Array.from({ length: 8 }, () => fromA(wire.ip(IP4.A, IP4.B)));
  const foreseenIn = (bursts, between) => {
    const before = pair.foreseen();
    for (let burst = 0; burst < bursts; burst++) {
      pair.play('a', frames);
      between();
    }
    return (pair.foreseen() - before) / frames.length;
  };
  // After 1, 2, 4, 8, 16 and 32 bursts.
  expect(foreseenIn(63, () => pair.fast.context.objects.changed())).toBe(6);
  expect(foreseenIn(100, () => {})).toBe(37);
  await pair.compare();
});

test('an entry that is added, changed or removed takes effect with the next burst', async () => {
  const pair = await twins();
  const frames = Array.from({ length: 8 }, () => fromA(wire.ip(IP4.A, IP4.B)));
  for (const actions of [undefined, [{ transmit: 'a' }], [{ transmit: 'b' }], ['drop'], undefined]) {
    const table = { exact: ['in.port'], default: [{ transmit: 'b' }], entries: actions ? { a: actions } : {} };
    await pair.apply({ a: { fake: {}, input: [{ lookup: 'table' }] }, b: { fake: {} }, table });
    pair.play('a', frames);
    await pair.compare();
  }
  expect(pair.foreseen()).toBe(40);
});
