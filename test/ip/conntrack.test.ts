//   A 10.0.1.2 --- a [ track, rules, snat ] b --- B 10.0.2.2
// Each expected frame is built afresh, so its checksums are computed and not adjusted.
import { FAMILIES, fromA, IP4, MAC, routerLab, toA, toB } from './lab';
import { DF, eth, icmp, ip, isIp6, piece, raw, tcp, u16, u32, udp } from './wire';

const [FIN, SYN, RST, ACK] = [1, 2, 4, 16];
const fromB = (packet) => eth(MAC.wan, MAC.B, packet);
const hop = { ttl: 63 };
const echo =
  (id, reply = false) =>
  (src, dst) =>
    icmp(isIp6(src) ? 128 + Number(reply) : reply ? 0 : 8, 0, u16(id), u16(1))(src, dst);
const unreachable = (quoted) => (src, dst) => icmp(isIp6(src) ? 1 : 3, isIp6(src) ? 4 : 3, u32(0), quoted)(src, dst);
const datagram = (from, to) => udp(8, from, to);
const sourcePortOf = ({ b: [frame] }) => frame.readUInt16BE(34);
const LET_IN = [{ 'ct.state': 'established' }, { 'ct.state': 'related' }, { 'ct.dnat': 1 }].map((match) => ({ match }));

function gateway({ out = 'snat', before = [], table = {} } = {}) {
  const stages = (link) => [{ 'ip-receive': link }, { track: 'conns' }, ...before, { lookup: 'routes' }, 'ip-forward'];
  return {
    a: { fake: {}, input: [...stages('lan'), out, 'ip-send'] },
    b: { fake: {}, input: [...stages('wan'), { lookup: 'rules' }, 'track-commit', 'ip-send'] },
    conns: { connections: table },
    rules: { flow: {}, default: ['drop'], entries: LET_IN },
  };
}
const natLab = (options?, rest = {}) => routerLab({ ...gateway(options), ...rest });
const service = (action, address = IP4.wan) => [
  { before: [{ lookup: 'services' }] },
  { services: { exact: ['ip.dst', 'l4.dst'], entries: { [`${address} 80`]: [action] } } },
];

describe.each(FAMILIES)('$family', ({ A, B, wan }) => {
  const lab = () => natLab({ out: { snat: { to: wan, ports: '5000' } } });

  test.each([
    ['UDP', (port) => datagram(port, 53), (port) => datagram(53, port)],
    ['TCP', (from) => tcp({ from }), (to) => tcp({ from: 80, to, flags: SYN | ACK })],
    ['a ping', (id) => echo(id), (id) => echo(id, true)],
  ])('%s, its answer, and the errors about both are translated', async (_, question, answer) => {
    const { send } = await lab();
    expect(send('a', fromA(ip(A, B, question(7))))).toEqual({ b: [toB(ip(wan, B, question(5000), hop))] });
    expect(send('b', fromB(ip(B, wan, answer(5000))))).toEqual({ a: [toA(ip(B, A, answer(7), hop))] });
    for (const length of [undefined, isIp6(A) ? 48 : 28]) {
      const about = (...packet) => unreachable(ip(...packet).subarray(0, length));
      expect(send('b', fromB(ip(B, wan, about(wan, B, question(5000)))))).toEqual({
        a: [toA(ip(B, A, about(A, B, question(7)), hop))],
      });
      expect(send('a', fromA(ip(A, B, about(B, A, answer(7)))))).toEqual({
        b: [toB(ip(wan, B, about(B, wan, answer(5000)), hop))],
      });
    }
  });

  test("the router's own error quotes the packet as its sender knows it", async () => {
    const { send } = await lab();
    send('a', fromA(ip(A, B, datagram(7, 53))));
    const late = ip(B, wan, datagram(53, 5000), { ttl: 1 });
    expect(send('b', fromB(late)).b[0].subarray(-late.length)).toEqual(late);
  });

  test('fragments in any order are translated, and leave as fragments', async () => {
    const { send } = await lab();
    const pieces = [piece(A, B, udp(2000, 7, 53), 1200), piece(A, B, udp(2000, 7, 53), 0, 1200)];
    const cut = (from, to?) => toB(piece(wan, B, udp(2000, 5000, 53), from, to, hop));
    const { b } = send('a', ...pieces.map(fromA));
    const data = (frames) => frames.map((frame) => frame.subarray(isIp6(A) ? 62 : 34));
    expect(data(b)).toEqual(data([cut(0, 1200), cut(1200)]));
  });

  test('a firewall lets in answers only', async () => {
    const { send, drops } = await natLab({ out: 'track-commit' });
    send('a', fromA(ip(A, B, datagram(7, 53))), fromA(ip(A, B, echo(0))));
    const passes = (upper, to = A) => 'a' in send('b', fromB(ip(B, to, upper)));
    expect([passes(datagram(53, 7)), passes(echo(0, true))]).toEqual([true, true]);
    const aboutOthers = unreachable(ip(A, B, datagram(8, 53)));
    expect([datagram(54, 7), tcp({ from: 53, to: 7 }), echo(0), aboutOthers].filter((each) => passes(each))).toEqual(
      [],
    );
    expect(passes(unreachable(ip(A, B, datagram(7, 53))), `${A}3`)).toBe(false);
    expect(await drops('b')).toEqual({ 'drop-action': 5 });
  });

  test('one-to-one NAT translates quotes with no table', async () => {
    const input = [{ translate: { dst: A } }, { transmit: 'a' }];
    const { send } = await routerLab({ b: { fake: {}, input } });
    const error = (host) => fromB(ip(B, host, unreachable(ip(host, B, udp()))));
    expect(send('b', error(wan))).toEqual({ a: [error(A)] });
  });
});

const { A, B, wan } = IP4;

test('a host keeps its port if it is free, and else gets one other towards every peer', async () => {
  const { send } = await natLab();
  const portOf = (host, to) => sourcePortOf(send('a', fromA(ip(host, B, datagram(4000, to)))));
  expect([portOf(A, 1), portOf(A, 2)]).toEqual([4000, 4000]);
  const other = portOf('10.0.1.3', 1);
  expect(other).not.toBe(4000);
  expect([portOf('10.0.1.3', 2), portOf('10.0.1.3', 1)]).toEqual([other, other]);
});

test('nothing leaves with a private address', async () => {
  const { send, drops } = await natLab();
  const strays = [tcp({ flags: RST }), tcp({ flags: FIN | ACK }), tcp({ flags: SYN | FIN }), echo(1, true)];
  expect(send('a', ...strays.map((upper) => fromA(ip(A, B, upper))))).toEqual({});
  expect(send('a', fromA(ip(A, B, raw(50, [1]))), fromA(ip('10.0.1.3', B, raw(50, [1]))))).toEqual({
    b: [toB(ip(wan, B, raw(50, [1]), hop))],
  });
  expect(await drops('a')).toEqual({ 'not-tracked': 4, 'no-free-port': 1 });
});

test('TCP goes through its states, with their time-outs', async () => {
  const { send, wait, entries, clock } = await natLab();
  const out = (flags) => send('a', fromA(ip(A, B, tcp({ flags }))));
  const back = (flags) => send('b', fromB(ip(B, wan, tcp({ flags, from: 80, to: 40_000 }))));
  const steps = [
    [out, SYN, 'unanswered 2m'],
    [back, SYN | ACK, 'answered 2m'],
    [out, SYN, 'answered 2m'],
    [out, ACK, 'open 5d'],
    [back, RST, 'reset 2m'],
    [out, ACK, 'open 5d'],
    [out, FIN | ACK, 'closing 2m'],
    [out, FIN | ACK, 'closing 2m'],
    [back, FIN | ACK, 'closed 2m'],
    [out, SYN, 'unanswered 2m'],
    [back, RST | ACK, 'refused 2m'],
  ] as const;
  for (const [from, flags, expected] of steps) {
    expect(Object.keys(from(flags))).toEqual([from === out ? 'b' : 'a']);
    expect((await entries('conns')).map(({ state, expiresIn }) => `${state} ${expiresIn}`)).toEqual([expected]);
  }
  wait(121_000);
  expect([await entries('conns'), clock.pending]).toEqual([[], 0]);
});

test('a connection is listed, never exported, and can be removed; a trace opens none', async () => {
  const { send, entries, client, exported } = await natLab();
  const question = fromA(ip(A, B, datagram(7, 53)));
  expect(JSON.stringify(await client.trace('a', question))).toContain(`the source becomes ${wan}:7`);
  expect(await entries('conns')).toEqual([]);
  send('a', question);
  const key = { proto: 17, src: `${A}:7`, dst: `${B}:53` };
  expect(await entries('conns')).toMatchObject([{ ...key, snat: `${wan}:7`, state: 'unanswered', expiresIn: '30s' }]);
  expect(JSON.stringify((await exported()).conns)).not.toContain(A);
  await client.removeEntries('conns', [key]);
  expect(send('b', fromB(ip(B, wan, datagram(53, 7))))).not.toHaveProperty('a');
  await expect(client.removeEntries('conns', [key])).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test.each([
  ['the table', { table: { capacity: 50 } }],
  ['the ports', { out: { snat: { ports: '1000-1049' } } }],
])('a flood that fills %s displaces no open connection, and lets a new one through', async (_, options) => {
  const { send, entries } = await natLab(options);
  const open = (port) => {
    const outside = sourcePortOf(send('a', fromA(ip(A, B, datagram(port, 53)))));
    const answered = () => 'a' in send('b', fromB(ip(B, wan, datagram(53, outside))));
    answered();
    send('a', fromA(ip(A, B, datagram(port, 53))));
    return answered;
  };
  const first = open(1);
  for (let port = 100; port < 1000; port++) send('a', fromA(ip('10.0.1.66', B, datagram(port, 53))));
  expect([first(), open(2)(), (await entries('conns')).length]).toEqual([true, true, 50]);
});

test('a table full of open connections refuses a new one', async () => {
  const { send, drops } = await natLab({ table: { capacity: 1 } });
  send('a', fromA(ip(A, B, datagram(7, 53))));
  send('b', fromB(ip(B, wan, datagram(53, 7))));
  expect(send('a', fromA(ip(A, B, datagram(7, 53))), fromA(ip(A, B, datagram(8, 53)))).b).toHaveLength(1);
  expect(await drops('a')).toEqual({ 'connection-limit': 1 });
});

test('a forwarded port works from outside, and from inside by a hairpin', async () => {
  const { send } = await natLab(...service({ dnat: `${A}:8080` }));
  const synAck = (from, to) => tcp({ from, to, flags: SYN | ACK });
  expect(send('b', fromB(ip(B, wan, tcp())))).toEqual({ a: [toA(ip(B, A, tcp({ to: 8080 }), hop))] });
  expect(send('a', fromA(ip(A, B, synAck(8080, 40_000))))).toEqual({ b: [toB(ip(wan, B, synAck(80, 40_000), hop))] });
  expect(send('a', fromA(ip(A, wan, tcp())))).toEqual({ a: [toA(ip(IP4.lan, A, tcp({ to: 8080 }), hop))] });
  expect(send('a', fromA(ip(A, IP4.lan, synAck(8080, 40_000))))).toEqual({
    a: [toA(ip(wan, A, synAck(80, 40_000), hop))],
  });
});

test('"too big" for a forwarded port names the public address', async () => {
  const [options, rest] = service({ dnat: `${A}:8080` });
  const { send } = await natLab(options, { ...rest, lan: { mtu: 1280 } });
  const large = ip(B, wan, tcp({ size: 1400, flags: ACK }), { fragment: DF });
  expect(send('b', fromB(large)).b[0].subarray(42, 82)).toEqual(large.subarray(0, 40));
});

test('a balancer spreads by weight, and keeps connections on their backend', async () => {
  const backends = (first, second) => ({ balance: { backends: { [`${A}:1`]: first, [`${A}:2`]: second } } });
  const { send, client } = await natLab(...service(backends(1, 3)));
  const chosen = (base) =>
    Array.from({ length: 400 }, (_, n) => send('b', fromB(ip(B, wan, tcp({ from: base + n })))).a[0].readUInt16BE(36));
  const before = chosen(1000);
  expect(Math.abs(before.filter((port) => port === 1).length - 100)).toBeLessThan(30);
  await client.addEntries('services', { [`${wan} 80`]: [backends(1, 0)] });
  expect(chosen(1000)).toEqual(before);
  expect(new Set(chosen(2000))).toEqual(new Set([1]));
});

test('an error that is cut or damaged anywhere is translated or dropped', async () => {
  const { send, drops } = await natLab();
  send('a', fromA(ip(A, B, tcp())));
  const quoted = ip(wan, B, tcp());
  for (let at = 0; at < quoted.length; at++) {
    const damaged = Buffer.from(quoted).fill(0x4f, at, at + 1);
    for (const each of [quoted.subarray(0, at), damaged]) {
      const { a = [] } = send('b', fromB(ip(B, wan, unreachable(each))));
      for (const frame of a) expect([...frame.subarray(54, 58)].join('.')).toBe(A);
    }
  }
  expect(Object.keys(await drops('b'))).toEqual(['no-listener']);
});

test.each([
  [{ snat: { ports: '9-1' } }, 'ends before it begins'],
  [{ dnat: '10.0.0.1:70000' }, 'not a port'],
  [{ dnat: '224.0.0.1' }, 'not the address of a host'],
  [{ balance: { backends: {} } }, 'is empty'],
  [{ translate: { src: A, dst: '2001:db8::1' } }, 'of one family'],
])('%j is refused', (out, message) => expect(natLab({ out })).rejects.toThrow(message));
