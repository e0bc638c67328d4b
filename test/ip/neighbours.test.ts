import { FAMILIES, fromA, IP4, IP6, MAC, routerLab, routerObjects, toB } from './lab';
import { answer, arp, EVERYONE, eth, icmp, ip, question, udp } from './wire';

const OTHER_MAC = '02:00:00:00:02:99';
const states = async (lab) => (await lab.entries('wan')).map(({ state }) => state);

describe.each(FAMILIES)('$family', ({ A, B, wan, lan, asker, on, header }) => {
  const packet = (size = 8, ttl = 64) => ip(A, B, udp(size), { ttl });
  const forwarded = (size = 8) => toB(packet(size, 63));
  const asked = (to = undefined) => question([MAC.wan, asker], B, to);
  const answered = (mac = MAC.B) => answer([mac, B], [MAC.wan, asker]);

  async function resolved() {
    const lab = await routerLab({ learn: true });
    lab.send('a', fromA(packet()));
    lab.send('b', answered());
    return lab;
  }

  test('asks once, holds the newest 16 packets, and sends them in order', async () => {
    const lab = await routerLab({ learn: true });
    const sizes = Array.from({ length: 20 }, (_, size) => size);
    expect(lab.send('a', ...sizes.map((size) => fromA(packet(size))))).toEqual({ b: [asked()] });
    expect(await states(lab)).toEqual(['incomplete']);
    expect(lab.send('b', answered())).toEqual({ b: sizes.slice(4).map(forwarded) });
    expect(await lab.counters('wan')).toMatchObject({ held_bytes: 0, unresolved: 0, drops: { 'neighbour-queue': 4 } });
    expect(await lab.entries('wan')).toMatchObject([{ ip: B, mac: MAC.B, state: 'reachable' }]);
  });

  test('asks three times, then tells the sender and forgets', async () => {
    const lab = await routerLab({ learn: true });
    lab.send('a', fromA(packet()));
    expect(lab.wait(2999)).toEqual({ b: [asked(), asked()] });
    const [error] = lab.wait(1).a;
    expect([...error.subarray(14 + header, 16 + header)]).toEqual(header === 20 ? [3, 1] : [1, 3]);
    expect(await lab.counters('wan')).toMatchObject({ entries: 0, drops: { 'no-neighbour': 1 } });
  });

  test('needs no timer while idle, and probes a stale neighbour while it goes on using it', async () => {
    const lab = await resolved();
    expect(lab.clock.nextDue).toBe(Number.POSITIVE_INFINITY);
    lab.wait(45_000);
    expect(await states(lab)).toEqual(['stale']);
    expect(lab.send('a', fromA(packet()))).toEqual({ b: [forwarded()] });
    expect(lab.wait(5000)).toEqual({ b: [asked(MAC.B)] });
    lab.send('b', answered());
    expect(await states(lab)).toEqual(['reachable']);
    expect(lab.wait(10_000)).toEqual({});
  });

  test('finds a host again that has silently changed its MAC address', async () => {
    const lab = await resolved();
    lab.wait(45_000);
    lab.send('a', fromA(packet()));
    expect(lab.wait(8000).b).toHaveLength(3);
    expect(lab.send('a', fromA(packet()))).toEqual({ b: [asked()] });
    expect(lab.send('b', answered(OTHER_MAC))).toEqual({ b: [eth(OTHER_MAC, MAC.wan, packet(8, 63))] });
  });

  test('answers for its own address on that link only, and learns who asked', async () => {
    const lab = await routerLab({ learn: true });
    expect(lab.send('b', question([MAC.B, B], lan))).toEqual({});
    expect(await states(lab)).toEqual([]);
    expect(lab.send('b', question([MAC.B, B], wan))).toEqual({ b: [answer([MAC.wan, wan], [MAC.B, B], 0xe0)] });
    expect(lab.send('a', fromA(packet()))).toEqual({ b: [forwarded()] });
  });

  test('an answer that nobody asked for makes no entry, and changes no permanent one', async () => {
    const lab = await routerLab();
    lab.send('b', answered(OTHER_MAC), answer([OTHER_MAC, on(9)], [MAC.wan, asker]));
    expect(await lab.entries('wan')).toHaveLength(2);
    expect(lab.send('a', fromA(packet()))).toEqual({ b: [forwarded()] });
  });

  test('a flood of addresses that nobody has stays bounded, and other hosts are served', async () => {
    const lab = await routerLab({ learn: true, wan: { addresses: ['10.0.2.1/8', '2001:db8:2::1/64'] } });
    const scanner = A.replace(/2$/, '66');
    let questions = 0;
    for (let ms = 0; ms < 2500; ms += 10) {
      const scan = Array.from({ length: 20 }, (_, n) => fromA(ip(scanner, on(256 + 2 * ms + n))));
      questions += (lab.send('a', ...scan).b?.length ?? 0) + (lab.wait(10).b?.length ?? 0);
    }
    const { unresolved, held_bytes, entries } = await lab.counters('wan');
    expect([unresolved, entries]).toEqual([1024, 1024]);
    expect(held_bytes).toBeLessThanOrEqual(4 << 20);
    expect(questions).toBeLessThan(3000);
    expect((await lab.drops('a'))['neighbour-limit']).toBeGreaterThan(3800);
    expect(lab.send('a', fromA(packet()))).toEqual({ b: [asked()] });
    expect(lab.send('b', answered())).toEqual({ b: [forwarded()] });
    lab.wait(70_000);
    expect(await lab.counters('wan')).toMatchObject({ unresolved: 0, held_bytes: 0 });
  });

  test('a flood of questions evicts no neighbour that is in use or asked for, and is forgotten in time', async () => {
    const lab = await routerLab({ learn: true, wan: { maxNeighbours: 200 } });
    lab.send('a', fromA(packet()));
    lab.send('b', answered());
    lab.send('a', fromA(ip(A, on(9))));
    for (let n = 300; n < 1300; n++) lab.send('b', question([OTHER_MAC, on(n)], wan));
    expect((await lab.counters('wan')).entries).toBe(200);
    expect(lab.send('a', fromA(packet()))).toEqual({ b: [forwarded()] });
    expect(lab.send('b', answer([OTHER_MAC, on(9)], [MAC.wan, asker])).b).toHaveLength(1);
    lab.wait(121_000);
    expect((await lab.counters('wan')).entries).toBe(0);
    expect(lab.clock.nextDue).toBe(Number.POSITIVE_INFINITY);
  });

  test('a trace asks nobody and keeps nothing', async () => {
    const lab = await routerLab({ learn: true });
    expect((await lab.client.trace('a', fromA(packet()))).text).toContain(`waits while ${B} is asked`);
    await lab.client.trace('b', question([MAC.B, B], wan));
    expect(await states(lab)).toEqual([]);
  });

  test('a change of settings keeps the neighbours, and an export leaves them out', async () => {
    const lab = await resolved();
    await lab.client.apply(
      { version: 1, objects: routerObjects({ learn: true, wan: { mtu: 1400 } }) },
      { prune: true },
    );
    expect(lab.send('a', fromA(packet()))).toEqual({ b: [forwarded()] });
    const objects = await lab.exported();
    expect([objects.wan.entries, objects.routes.entries, objects.lan.entries.length]).toEqual([
      undefined,
      undefined,
      2,
    ]);
  });
});

test('a gratuitous ARP moves a known neighbour, and an advertisement does only if it overrides', async () => {
  const lab = await routerLab({ learn: true });
  lab.send('b', question([MAC.B, IP4.B], IP4.wan), question([MAC.B, IP6.B], IP6.wan));
  const macs = async () => (await lab.entries('wan')).map(({ mac }) => mac);
  lab.send('b', arp(1, [OTHER_MAC, IP4.B], [EVERYONE, IP4.B]), answer([OTHER_MAC, IP6.B], [MAC.wan, IP6.wan], 0));
  expect(await macs()).toEqual([OTHER_MAC, MAC.B]);
  lab.send('b', answer([OTHER_MAC, IP6.B], [MAC.wan, IP6.wan], 0x20));
  expect(await macs()).toEqual([OTHER_MAC, OTHER_MAC]);
});

test('takes no neighbour message that is forged or from off the link', async () => {
  const lab = await routerLab({ learn: true });
  const good = question([MAC.B, IP6.B], IP6.wan);
  const bad = [
    Buffer.from(good).fill(254, 21, 22),
    Buffer.from(good).fill(0, 56, 58),
    eth(MAC.wan, MAC.B, ip(IP6.B, IP6.wan, icmp(135, 0, [0, 0, 0, 0]), { ttl: 255 })),
    question([EVERYONE, IP4.B], IP4.wan),
    question([MAC.B, IP4.wan], IP4.wan),
    question([MAC.B, '224.0.0.1'], IP4.wan),
  ];
  expect(lab.send('b', ...bad)).toEqual({});
  expect(await states(lab)).toEqual([]);
});
