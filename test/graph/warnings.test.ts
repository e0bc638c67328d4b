import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '../../src/client';
import { formatGraph } from '../../src/graph/format';
import { loadGraph, parseGraph } from '../../src/graph/load';
import { defineAction, Verdict } from '../../src/plugin';
import { catalogOf } from '../../src/provision/kinds';
import { testDataplane } from '../support/dataplane';

const graphOf = (objects) => `version: 1\nobjects:\n  b: fake\n  c: fake\n${objects}\n`;
const warningsOf = (objects, kinds?) => parseGraph(graphOf(objects), { kinds }).warnings;
const port = (input, id = 'a') => `  ${id}: { fake: {}, input: [${input}] }`;
const rule = (match) => `  t: { flow: {}, entries: [{ match: { ${match} }, do: drop }] }`;
const gateway = (via, settings = 'addresses: [10.0.1.1/24, 2001:db8:1::1/64]') =>
  `${port(`next-hop: { interface: left, via: '${via}' }`)}\n  left: { interface: { router: r, port: b, ${settings} } }`;
const CONNECTIONS = '  ct: connections\n';

test.each([
  [port('inc: ip.ttl'), '`inc` cannot change ip.ttl'],
  [port('dec: l4.dst'), '`dec` cannot change l4.dst'],
  [port('dec: { ip.ttl: 5 }'), 'takes 1 from ip.ttl'],
  [port('set-bits: { field: ip.ttl, value: 1, offset: 6, count: 4 }'), 'past the 8 bits of ip.ttl'],
  [port('select: { from: [[transmit: b], [transmit: c]] }'), 'nothing to hash'],
  [port('transmit: b, transmit: c'), 'undoes the `transmit` before it'],
  [port('transmit: b, set: { ip.ttl: 3 }, transmit: c'), 'undoes'],
  [port('mirror: { port: b, do: [inc: ip.ttl] }'), '`inc` cannot'],
  ['  a: { aggregate: { members: [b, c], hash: crc32 } }', 'nothing to hash'],
  [port('drop, transmit: b'), '`transmit` never runs'],
  [port('transmit: { port: b, immediate: true }, dec: ip.ttl'), '`dec` never runs'],
  [port('rate: { bytesPerSecond: 1000, burst: 10 }'), 'no frame fits'],
  [port('ip-forward, transmit: b'), 'no `ip-send` follows `ip-forward`'],
  [`${port('ip-forward')}\n${port('ip-forward, ip-send', 'd')}`, 'no `ip-send` follows'],
  [`${port('track: ct, transmit: b')}\n${CONNECTIONS}`, 'no `track-commit` or `snat` follows `track`'],
  [`${port('track-commit, track: ct')}\n${CONNECTIONS}`, 'follows `track`'],
  [rule('ip.src: 10.1.0.0/0.0.255.255'), 'did you mean 10.1.0.0/16?'],
  [rule('ip.src: [1.1.1.1, 10.1.2.3/0.0.0.0]'), 'did you mean 10.1.2.3?'],
  [rule('ip.dst: 2001:db8:9::1, ip.proto: icmp'), 'ip.dst is IPv6, which does not carry `icmp`; did you mean `icmp6`?'],
  [rule('ip.proto: 58, ip.src: [10.0.0.0/8, 11.0.0.1]'), 'did you mean `icmp`?'],
  [gateway('10.0.2.2'), 'the gateway 10.0.2.2 is in no subnet of "left", which has 10.0.1.1/24, 2001:db8:1::1/64'],
  [gateway('2001:db8:2::2'), 'in no subnet'],
])('%s is warned of', (objects, text) => {
  expect(warningsOf(objects)).toEqual([expect.stringMatching(/^line 5: object "[at]": /)]);
  expect(warningsOf(objects)[0]).toContain(text);
});

test.each([
  port('inc: meta.u8, dec: ip.ttl, dec: { meta.u16: 3 }'),
  port('select: { hash: random, from: [[transmit: b], [transmit: c]] }'),
  `${port('transmit: b, lookup: t, transmit: c')}\n${rule('out.port: b')}`,
  port('defer: [drop], transmit: b'),
  `${port('track: ct, snat')}\n${CONNECTIONS}`,
  `${port('track: ct, lookup: t')}\n${CONNECTIONS}  t: { flow: {}, default: track-commit }`,
  `${port('lookup: t, ip-send')}\n  t: { flow: {}, default: ip-forward }`,
  port('ip-forward, lookup: on-the-server'),
  rule('ip.src: 0.0.0.1/0.0.0.1, ip.dst: 10.0.0.0/255.0.255.0'),
  rule('ip.dst: 2001:db8:9::1, ip.proto: icmp6'),
  rule('ip.dst: "::/0", ip.proto: icmp'),
  rule('ip.dst: [10.0.0.1, 2001:db8:9::1], ip.proto: icmp'),
  rule('ip.dst: 2001:db8:9::1, ip.proto@inner: icmp'),
  ...['10.0.1.2', '2001:db8:1::2', 'fe80::1', '169.254.0.1'].map((via) => gateway(via)),
  gateway('10.0.2.2', 'addresses: 10.0.1.1/24, pointToPoint: true'),
  gateway('10.0.2.2', 'mtu: 1500'),
])('%s may be meant', (objects) => {
  expect(warningsOf(objects)).toEqual([]);
});

test('no example has a warning', () => {
  const root = join(__dirname, '../../examples');
  const files = readdirSync(root, { recursive: true }).filter((file) => /^(?!plugins|controllers).*\.yaml$/.test(file));
  expect(files.length).toBeGreaterThan(8);
  expect(files.flatMap((file) => loadGraph(join(root, file)).warnings)).toEqual([]);
});

test('a warning deep in a long table has its own line, and there are at most 20', () => {
  const table = (actionsAt) => {
    const rows = Array.from({ length: 12_000 }, (_, i) => `      10.${i >> 8}.${i & 255}.0/24: [${actionsAt(i)}]`);
    return `  t:\n    prefix: [ip.dst]\n    entries:\n${rows.join('\n')}`;
  };
  const one = warningsOf(table((i) => (i === 11_000 ? 'inc: ip.ttl' : 'drop')));
  expect(one).toEqual([expect.stringContaining('line 11008: ')]);
  expect(warningsOf(table((i) => (i < 50 ? `inc: { ip.ttl: ${i} }` : 'drop')))).toHaveLength(20);
});

test("a plugin's action is warned of by its own definition", () => {
  const conduct = { needs: { oneOf: ['decap'], otherwise: 'the seal stays on' } };
  const kinds = catalogOf([
    [defineAction({ word: 'seal', about: '', conduct, compile: () => () => Verdict.Continue })],
  ]);
  expect(warningsOf(port('seal'), kinds)[0]).toContain('no `decap` follows `seal`, so the seal stays on');
});

test('a program hears of warnings with the way there', async () => {
  const heard = [];
  const graph = { version: 1, objects: { a: { fake: {}, input: [{ inc: 'ip.ttl' }] } } } as const;
  await connect(testDataplane()).apply(graph, { onWarning: (text) => heard.push(text) });
  expect(heard).toEqual([expect.stringContaining('objects.a.input[0].inc: ')]);
});

test.each([
  ['tcp.dst', 'did you mean "l4.dst"? With "ip.proto: tcp"'],
  ['udp.srcport', 'did you mean "l4.src"?'],
  ['dport', 'did you mean "l4.dst"?'],
  ['ipv6.dst', 'did you mean "ip.dst"?'],
  ['ip6.hlim', 'did you mean "ip.ttl"?'],
  ['nw_src', 'did you mean "ip.src"?'],
  ['ether.saddr', 'did you mean "eth.src"?'],
  ['ip.dts', 'did you mean "ip.dst"?'],
  ['tcp.urgent', 'expected tcp.flags, tcp.seq, tcp.ack, tcp.window'],
  ['ttl', 'did you mean "mpls.ttl" or "ip.ttl"?'],
  ['colour', 'expected eth.'],
])('the field %s is answered with: %s', (field, help) => {
  expect(() => warningsOf(rule(`${field}: 1`))).toThrow(help);
});

test.each([
  ['trasnmit', 'did you mean "transmit"?'],
  ['commit', 'did you mean "track-commit"?'],
  ['ip-drop', 'expected drop, transmit, '],
  ['accept', 'expected drop, transmit, '],
])('the action %s is answered with: %s', (word, help) => {
  expect(() => warningsOf(port(word))).toThrow(help);
});

test('sizes and rates take units, and are written as numbers', () => {
  const written = (objects) => formatGraph(parseGraph(graphOf(objects)).graph);
  const rate = (perSecond, burst) => written(port(`rate: { bytesPerSecond: ${perSecond}, burst: ${burst} }`));
  for (const each of ['10Mbit/s', '10 Mbps', '10000kbit', '1.25MB/s', '1.25e6', '0x1312d0'])
    expect(rate(each, '64KiB')).toContain('bytesPerSecond: 1250000, burst: 65536');
  expect(written('  s: { cs: { capacity: 64k, capacityBytes: 5GiB } }')).toContain('64000, capacityBytes: 5368709120');
  expect(() => rate('10Mb', 1)).toThrow(/"10Mb" is not a rate.*Mbit\/s.*MB\/s/);
  expect(() => rate('100Gbit', 1)).toThrow('from 0 to 2147483647');
  expect(() => rate(1, '1Mbit')).toThrow('is not a size');
});
