// What differential.test.ts cannot ask Linux: limits, time, composition, and changes to the graph.
import { FAMILIES, fromA, IP4, IP6, MAC, routerLab, routerObjects, STAGES, toA, toB } from './lab';
import { answer, cat, DF, eth, icmp, ip, piece, ping, question, raw, tcp, u32, udp, withoutId } from './wire';

const GATEWAY_MAC = (n) => `02:00:00:00:02:f${n}`;

describe.each(FAMILIES)('$family', ({ A, B, lan, far, asker, on, header }) => {
  const ip4 = header === 20;
  const errorTo = (packet, [type4, code4], [type6, code6], detail = 0) =>
    withoutId(
      toA(
        ip(
          lan,
          A,
          ip4
            ? icmp(type4, code4, u32(detail), packet.subarray(0, 548))
            : icmp(type6, code6, u32(detail), packet.subarray(0, 1232)),
          { qos: ip4 ? 0xc0 : 0 },
        ),
      ),
    );
  const everywhere = ip4 ? '0.0.0.0/0' : '::/0';

  test('forwards, and turns back what has no hops left, no route, or a rule against it', async () => {
    const lab = await routerLab({ routes: { [on(9)]: [{ 'ip-reject': 'prohibited' }] } });
    expect(lab.send('a', fromA(ip(A, B)))).toEqual({ b: [toB(ip(A, B, udp(), { ttl: 63 }))] });
    const packets = [ip(A, B, udp(), { ttl: 1 }), ip(A, far), ip(A, on(9))];
    expect(lab.send('a', ...packets.map(fromA)).a.map(withoutId)).toEqual([
      errorTo(packets[0], [11, 0], [3, 0]),
      errorTo(packets[1], [3, 0], [1, 0]),
      errorTo(packets[2], [3, 13], [1, 1]),
    ]);
    expect(await lab.drops('a')).toEqual({ 'ttl-expired': 1, 'no-route': 1, 'rejected-by-rule': 1 });
  });

  test('limits errors for each host, and keeps an allowance for "too big"', async () => {
    const lab = await routerLab({ wan: { mtu: 1400 } });
    const probes = Array(100).fill(fromA(ip(A, B, udp(), { ttl: 1 })));
    expect(lab.send('a', ...probes).a).toHaveLength(20);
    const big = ip(A, B, udp(1401 - header - 8), { fragment: DF });
    expect(lab.send('a', fromA(big)).a.map(withoutId)).toEqual([errorTo(big, [3, 4], [2, 0], 1400)]);
    expect(lab.send('b', eth(MAC.wan, MAC.B, ip(B, A, udp(), { ttl: 1 }))).b).toHaveLength(1);
    lab.wait(1000);
    expect(lab.send('a', ...probes).a).toHaveLength(10);
    expect(await lab.counters('core')).toMatchObject({ icmp_errors: 32, icmp_errors_suppressed: 170 });
  });

  test('judges a super-frame by its segments', async () => {
    const lab = await routerLab({ wan: { mtu: 1400 } });
    const superFrame = (segmentSize, fragment) => {
      const frame = fromA(ip(A, B, tcp({ flags: 0x10, size: 4000 }), { fragment }));
      const port = lab.context.objects.get('a');
      return lab.during(() => {
        const packet = port.parse(frame, 0, frame.length);
        Object.assign(packet.offload, { segmentSize, tcpLength: 4020 });
        port.input(packet);
      });
    };
    expect(Object.keys(superFrame(1400 - header - 20, DF))).toEqual(['b']);
    const { a, b } = superFrame(1401 - header - 20, DF);
    expect([a[0].readUInt16BE(14 + header + 6), b]).toEqual([1400, undefined]);
    if (ip4) expect(superFrame(1460, 0).b.map(({ length }) => length - 14)).toEqual([1396, 124, 1396, 124, 1120]);
  });

  test('routes between VLANs on one port, and takes a priority tag for none', async () => {
    const vlans = {
      exact: ['vlan.id'],
      entries: { 20: [{ 'ip-receive': 'wan' }] },
      default: [{ 'ip-receive': 'lan' }],
    };
    const lab = await routerLab({
      wan: { port: 'a', vlan: 20 },
      vlans,
      a: { fake: {}, input: [{ lookup: 'vlans' }, ...STAGES] },
    });
    const there = eth(MAC.B, MAC.wan, ip(A, B, udp(), { ttl: 63 }), { tag: 20 });
    expect(lab.send('a', fromA(ip(A, B)), eth(MAC.lan, MAC.A, ip(A, B), { tag: 0xa000 }))).toEqual({
      a: [there, there],
    });
    expect(lab.send('a', eth(MAC.wan, MAC.B, ip(B, A), { tag: 20 }))).toEqual({
      a: [toA(ip(B, A, udp(), { ttl: 63 }))],
    });
    expect(lab.send('a', eth(MAC.lan, MAC.A, ip(A, B), { tag: 30 }))).toEqual({});
    expect(await lab.drops('a')).toEqual({ 'other-vlan': 1 });
  });

  test('hands its own packets to the host without their tag, and keeps those that it can answer', async () => {
    const lab = await routerLab({ lan: { vlan: 7, host: 'linux' }, linux: 'fake' });
    const tagged = (frame) => cat(frame.subarray(0, 12), [0x81, 0, 0, 7], frame.subarray(12));
    const [ours, others] = [lan, lan.replace(/1$/, '9')].map((target) => question([MAC.A, A], target));
    const frames = [fromA(ip(A, lan, ping())), others];
    expect(lab.send('a', ...frames.map(tagged))).toEqual({ linux: frames });
    expect(Object.keys(lab.send('a', tagged(ours)))).toEqual(['a']);
  });

  test('a link that goes down loses its neighbours and its share of the flows', async () => {
    const routes = {
      [everywhere]: [
        {
          'next-hop': [
            { interface: 'wan', via: B },
            { interface: 'lan', via: A },
          ],
        },
      ],
    };
    const bond = { aggregate: { members: ['b'], hash: 'crc32', fields: ['ip.dst'] } };
    const lab = await routerLab({ routes, bond, wan: { port: 'bond' }, learn: true });
    const flows = Array.from({ length: 40 }, (_, n) => fromA(ip(A, far, udp(8, n))));
    lab.send('b', question([MAC.B, B], on(1)));
    const before = lab.send('a', ...flows);
    expect(Math.min(before.a.length, before.b.length)).toBeGreaterThan(10);
    await lab.client.transact((changes) => changes.setPortState('b', 'down'));
    expect([lab.send('a', ...flows).a.length, await lab.entries('wan')]).toEqual([40, []]);
    const packet = ip(A, B);
    expect(lab.send('a', fromA(packet)).a.map(withoutId)).toEqual([
      errorTo(ip(A, B, udp(), { ttl: 63 }), [3, 1], [1, 3]),
    ]);
    await lab.client.transact((changes) => changes.setPortState('b', 'up'));
    lab.send('b', question([MAC.B, B], on(1)));
    expect(lab.send('a', ...flows)).toEqual(before);
  });

  test('routes no packet that comes with labels, and sends one with those that its route adds', async () => {
    const lab = await routerLab({
      routes: { [far]: [{ 'next-hop': { interface: 'wan', via: B } }, { encap: 'mpls' }] },
    });
    const labelled = (to) =>
      eth(MAC.lan, MAC.A, cat([0, 0, ip4 ? 0x01 : 0x21, 64], ip(A, to, ping())), { type: 0x8847 });
    expect(lab.send('a', labelled(B), labelled(lan))).toEqual({});
    expect(await lab.drops('a')).toEqual({ 'not-ip': 2 });
    const [out] = lab.send('a', fromA(ip(A, far))).b;
    expect([out.readUInt16BE(12), out.subarray(18)]).toEqual([0x8847, ip(A, far, udp(), { ttl: 63 })]);
  });

  test('cuts up a packet whose route adds a label, and gives each piece that label', async () => {
    const labelling = [{ encap: 'mpls' }, { set: { 'mpls.label': 77 } }];
    const lab = await routerLab({ routes: { [far]: [{ 'next-hop': { interface: 'wan', via: B } }, ...labelling] } });
    const { b = [] } = lab.send('a', fromA(ip(A, far, udp(1472))));
    expect(b.map((frame) => frame.readUInt32BE(14) >>> 12)).toEqual(ip4 ? [77, 77] : []);
  });

  test('takes a declared header after Ethernet for no tag, also once it has put fragments together', async () => {
    const shim = { header: { after: { eth: 0x88b5 }, fields: { type: 16, tenant: 16 }, next: { 'eth.type': 'type' } } };
    const lab = await routerLab({ shim });
    lab.send('a', fromA(piece(A, lan, ping(2000), 0, 1200)), fromA(piece(A, lan, ping(2000), 1200)));
    const frame = eth(MAC.lan, MAC.A, cat(ip4 ? [8, 0] : [0x86, 0xdd], [0, 7], ip(A, B)), { type: 0x88b5 });
    expect(lab.send('a', frame)).toEqual({ b: [toB(ip(A, B, udp(), { ttl: 63 }))] });
  });

  test('a filter between two stages sees the way out, and `local` guards the router', async () => {
    const lab = await routerLab({
      a: {
        fake: {},
        input: [{ 'ip-receive': 'lan' }, { lookup: 'routes' }, 'ip-forward', { lookup: 'acl' }, 'ip-send'],
      },
      acl: { exact: ['out.port', 'l4.dst'], entries: { 'b 23': ['drop'] } },
      core: { local: ['drop'] },
    });
    expect(lab.send('a', fromA(ip(A, B, tcp({ to: 23 }))), fromA(ip(A, lan, ping())))).toEqual({});
    expect(lab.send('a', fromA(ip(A, B, tcp()))).b).toHaveLength(1);
  });

  describe('several next hops', () => {
    const via = (...hops) => ({
      [everywhere]: [{ 'next-hop': hops.map(([n, weight]) => ({ interface: 'wan', via: on(240 + n), weight })) }],
    });
    const gateway = (n) => answer([GATEWAY_MAC(n), on(240 + n)], [MAC.wan, asker]);
    const flows = Array.from({ length: 300 }, (_, n) => fromA(ip(A, far, udp(8, 1000 + n))));
    const choices = (lab) => flows.map((flow) => lab.send('a', flow).b.at(-1)[5] & 15);
    const share = (list, n) => list.filter((choice) => choice === n).length;

    async function withGateways(...hops) {
      const lab = await routerLab({ routes: via(...hops) });
      lab.send('a', ...flows);
      lab.send('b', ...hops.map(([n]) => gateway(n)));
      return lab;
    }

    test('share flows by weight, and keep the fragments of a datagram together', async () => {
      const lab = await withGateways([1, 1], [2, 3]);
      expect(share(choices(lab), 1)).toBeGreaterThan(50);
      expect(share(choices(lab), 1)).toBeLessThan(100);
      for (let port = 0; port < 20; port++) {
        const [first, last] = lab.send(
          'a',
          ...[[0, 16], [16]].map((range) => fromA(piece(A, far, udp(40, port), ...range))),
        ).b;
        expect(last[5]).toBe(first[5]);
      }
    });

    test('move only the flows of a gateway that falls silent, or leaves the list, and take it back', async () => {
      const lab = await withGateways([1], [2], [3]);
      const before = choices(lab);
      lab.wait(45_000);
      lab.send('a', ...flows);
      lab.wait(5000);
      lab.send('b', gateway(1), gateway(2));
      lab.wait(3000);
      const after = choices(lab);
      expect([share(before, 3) > 70, share(after, 3)]).toEqual([true, 0]);
      expect(after.filter((_, n) => before[n] !== 3)).toEqual(before.filter((choice) => choice !== 3));
      expect(lab.wait(1000)).toEqual({ b: [question([MAC.wan, asker], on(243))] });
      lab.send('b', gateway(3));
      expect(choices(lab)).toEqual(before);
      await lab.client.apply({ version: 1, objects: routerObjects({ routes: via([2], [1]) }) });
      expect(choices(lab)).toEqual(after);
    });
  });

  describe('a tunnel', () => {
    const wrap = [{ encap: 'gre' }, { encap: 'ip4' }, { set: { 'ip.src': IP4.wan, 'ip.dst': IP4.B, 'ip.ttl': 64 } }];
    const gre = (packet) => raw(47, cat([0, 0, ...(ip4 ? [8, 0] : [0x86, 0xdd])], packet));
    const tunnel = (mtu) => ({
      routes: { [far]: [{ 'next-hop': 'tun' }] },
      tun: {
        interface: {
          router: 'core',
          port: 'b',
          pointToPoint: true,
          mtu,
          output: [...wrap, { lookup: 'routes' }, 'ip-send'],
        },
      },
      core: { local: [{ lookup: 'ends' }] },
      ends: {
        exact: ['ip.proto'],
        entries: { gre: [{ decap: 'ip4' }, { decap: 'gre' }, { 'ip-receive': 'tun' }, ...STAGES] },
      },
    });

    test('that is an interface has an MTU of its own', async () => {
      const lab = await routerLab(tunnel(1476));
      const fits = (ttl) => ip(A, far, udp(1476 - header - 8), { ttl, fragment: DF });
      expect(lab.send('a', fromA(fits(64))).b.map(withoutId)).toEqual([
        withoutId(toB(ip(IP4.wan, IP4.B, gre(fits(63))))),
      ]);
      const big = ip(A, far, udp(1477 - header - 8), { fragment: DF });
      expect(lab.send('a', fromA(big)).a.map(withoutId)).toEqual([errorTo(big, [3, 4], [2, 0], 1476)]);
    });

    test('wider than its link is cut up outside, and put together where it ends', async () => {
      const lab = await routerLab(tunnel(1500));
      const idsOf = () =>
        lab
          .send('a', fromA(ip(A, far, udp(1500 - header - 8), { fragment: DF })))
          .b.map((frame) => frame.readUInt16BE(18));
      const [one, other] = [idsOf(), idsOf()];
      expect([one.length, one[0] === one[1], one[0] === other[0]]).toEqual([2, true, false]);
      const inner = (ttl) => ip(far, A, udp(1500 - header - 8), { ttl });
      const pieces = [[800], [0, 800]].map((range) =>
        eth(MAC.wan, MAC.B, piece(IP4.B, IP4.wan, gre(inner(64)), ...range)),
      );
      expect(lab.send('b', ...pieces)).toEqual({ a: [toA(inner(63))] });
    });

    test('that is only actions tells the sender in the name of the destination', async () => {
      const fit = { 'ip-fit': { port: 'b', overhead: 24, do: [...wrap, { transmit: 'b' }] } };
      const lab = await routerLab({}, { a: { fake: {}, input: [fit] }, b: 'fake' });
      const { a, b } = lab.send('a', fromA(ip(A, far, udp(1477 - header - 8), { fragment: DF })));
      expect([a[0].subarray(0, 12), a[0].readUInt16BE(14 + header + 6), b]).toEqual([
        toA([0]).subarray(0, 12),
        1476,
        undefined,
      ]);
      if (ip4)
        expect(lab.send('a', fromA(ip(A, far, udp(1472)))).b.map(({ length }) => length - 14)).toEqual([1500, 68]);
    });
  });
});

test('an IPv6 default route takes no IPv4, unless its hop says so', async () => {
  const hop = { interface: 'wan', via: IP6.B };
  const lab = await routerLab({
    routes: { '::/0': [{ 'next-hop': hop }], '192.0.2.0/24': [{ 'next-hop': { ...hop, anyFamily: true } }] },
  });
  expect(Object.keys(lab.send('a', fromA(ip(IP4.A, IP4.far))))).toEqual(['a']);
  expect(lab.send('a', fromA(ip(IP4.A, '192.0.2.1')))).toEqual({
    b: [toB(ip(IP4.A, '192.0.2.1', udp(), { ttl: 63 }))],
  });
});

describe("the router's own routes", () => {
  const reaches = (lab) => 'b' in lab.send('a', fromA(ip(IP4.A, IP4.B)));
  const apply = (lab, objects, flags = {}) => lab.client.apply({ version: 1, objects }, { prune: true, ...flags });

  test('stand aside for an entry, come back after it, and outlast a change that is rolled back', async () => {
    const lab = await routerLab();
    const overriding = routerObjects({ routes: { '10.0.2.0/24': ['drop'] } });
    await apply(lab, overriding, { dryRun: true });
    expect([reaches(lab), (await lab.exported()).routes.entries]).toEqual([true, undefined]);
    await apply(lab, overriding);
    expect([reaches(lab), (await lab.exported()).routes.entries]).toEqual([false, { '10.0.2.0/24': ['drop'] }]);
    await apply(lab, routerObjects());
    expect(reaches(lab)).toBe(true);
    await lab.client.transact((changes) => changes.replaceEntries('routes', {}));
    expect(reaches(lab)).toBe(true);
    await expect(lab.client.removeEntries('routes', ['10.0.2.0/24'])).rejects.toThrow(/add an entry to override it/);
    expect(await apply(lab, routerObjects())).toEqual([]);
  });

  test('follow the addresses, and go with their interface', async () => {
    const lab = await routerLab();
    await apply(lab, routerObjects({ wan: { addresses: ['10.0.3.1/24'] } }));
    expect([reaches(lab), (await lab.counters('routes')).entries]).toEqual([false, 8]);
    const { wan: _, ...rest } = routerObjects({ b: 'fake' });
    await apply(lab, rest);
    expect((await lab.counters('routes')).entries).toBe(5);
    lab.send('a', fromA(ip(IP4.A, '10.0.1.9')), fromA(piece(IP4.A, IP4.lan, ping(40), 0, 16)));
    await apply(lab, {});
    expect([lab.context.objects.all(), lab.clock.nextDue]).toEqual([[], Number.POSITIVE_INFINITY]);
  });
});

test.each([
  [{ lan: { addresses: ['10.0.1.0/24'] } }, /names a subnet/],
  [{ lan: { addresses: ['224.0.0.1/24'] } }, /cannot be the address of an interface/],
  [{ lan: { mac: '01:00:5e:00:00:01' } }, /not a unicast address/],
  [{ lan: { mtu: 1000 } }, /IPv6 needs 1280/],
  [{ lan: { router: 'a' } }, /is not a router/],
  [{ core: { routes: 'other' }, other: { prefix: ['ip.src'] } }, /must have the key \[ip.dst\]/],
  [
    { routes: { '0.0.0.0/0': [{ 'next-hop': { interface: 'wan', via: '0.0.0.0' } }] } },
    /cannot be the address of a gateway/,
  ],
])('refuses %j', async (options, message) => {
  await expect(routerLab(options)).rejects.toThrow(message);
});
