// Graphs and frames from a few values each, so that entries often match.
import type { Random } from '../../src/core/random';
import * as f from '../support/frames';

const MACS = ['020000000001', '020000000002', '01005e000001', 'ffffffffffff'];
const IP4S = ['0a000001', '0a000102', '0a800003', 'c0000201'];
const IP6S = ['20010db8000100000000000000000001', '20010db8000200000000000000000007'];
export const PORTS = ['p0', 'p1', 'p2'];
const TABLES = ['t0', 't1', 't2', 't3', 't4'];

const macs = MACS.map((mac) => mac.match(/../g).join(':'));
const ips = ['10.0.0.1', '10.0.1.2', '10.128.0.3', '192.0.2.1', '2001:db8:1::1', '2001:db8:2::7'];
const PREFIXES = ['0.0.0.0/0', '10.0.0.0/8', '10.0.0.0/9', '10.0.1.2/32', '::/0', '2001:db8::/32', '2001:db8:2::/48'];
const small = [0, 1, 2];
const SCRATCH = {
  'meta.vrf': small,
  'meta.action': small,
  'meta.u16@1': small,
  'meta.u32': small,
  'meta.next-hop-ip': ips,
};
const WRITABLE = {
  ...SCRATCH,
  'eth.dst': macs,
  'eth.src': macs,
  'out.port': PORTS,
  'ip.ttl': [1, 64],
  'l4.dst': [53, 80],
};
const VALUES = {
  ...WRITABLE,
  'in.port': PORTS,
  'eth.type': ['ip4', 'ip6', 'arp'],
  'vlan.id': [0, 100],
  'ip.version': [4, 6],
  'ip.src': ips,
  'ip.dst': ips,
  'ip.dst@1': ips,
  'ip.proto': ['udp', 'tcp', 'icmp'],
  'ip.dscp': [0, 10],
  'l4.src': [4000, 0],
  'tcp.flags': [0, 2, 24],
  'icmp.type': [0, 8],
};
const COPIES = [
  { 'meta.vrf': 'eth.dst' },
  { 'eth.src': 'meta.vrf' },
  { 'eth.dst': 'eth.src' },
  { 'meta.next-hop-ip': 'ip.dst' },
  { 'meta.u16@1': 'eth.src' },
  { 'meta.u32': 'ip.src' },
  { 'meta.vrf@1': 'ip.dst' },
  { 'meta.vrf': 'meta.next-hop-ip' },
  { 'meta.next-hop-ip': 'meta.u32' },
  { 'ip.dst': 'meta.next-hop-ip' },
];

export function maker(random: Random) {
  const one = (items) => items[random.below(items.length)];
  const some = (most, make) => Array.from({ length: random.below(most + 1) }, make);
  const fieldsOf = (most) => [
    ...new Set([one(Object.keys(VALUES)), ...some(most - 1, () => one(Object.keys(VALUES)))]),
  ];
  const set = (values) => {
    const field = one(Object.keys(values));
    return { set: { [field]: one(values[field]) } };
  };

  /** A table mostly looks up later ones, and now and then goes round in circles. */
  function action(from) {
    const later = TABLES.slice(random.below(30) === 0 ? 0 : from);
    const usual = [
      () => set(SCRATCH),
      () => set({ 'eth.dst': macs, 'eth.src': macs }),
      () => ({ copy: one(COPIES) }),
      () => ({ dec: 'ip.ttl' }),
      () => ({ count: 'counter' }),
      () => ({
        'set-bits': { field: one(['meta.action', 'meta.u16@1']), value: 1, count: 1, offset: random.below(2) },
      }),
      () => ({ transmit: { port: one(PORTS), immediate: random.below(4) === 0 } }),
      () => ({ transmit: one(PORTS) }),
      ...Array(4).fill(() => (later.length > 0 ? { lookup: one(later) } : 'continue')),
    ];
    const rare = [
      () => set(WRITABLE),
      () => 'drop',
      () => 'output',
      () => 'evaluate',
      () => ({ defer: [action(from)].flat() }),
      () => ({ inc: 'meta.u32' }),
      () => ({ learn: 'bridge' }),
      () => ({ lookup: 'bridge' }),
      () => ({ mirror: { port: one(PORTS), as: 'output' } }),
      () => ({ [one(['encap', 'decap'])]: one(['ethernet', 'ethernet-vlan', 'ip4']) }),
      () => [{ decap: 'ethernet' }, action(from), { encap: 'ethernet' }],
      () => ({
        select: {
          fields: one([
            ['ip.dst', 'l4.dst'],
            ['eth.src', 'meta.u16@1'],
          ]),
          seed: random.below(2),
          from: [list(from, 1), list(from, 1)],
        },
      }),
    ];
    return one(random.below(8) === 0 ? rare : usual)();
  }
  const list = (from, most = 3) => some(most, () => action(from)).flat();

  function table(index) {
    const common = { default: list(index + 1), countHits: random.below(5) === 0 };
    const fields = fieldsOf(2);
    const keyOf = (names) => names.map((name) => one(VALUES[name])).join(' ');
    const keyed = (key) => Object.fromEntries(some(5, () => [key(), list(index + 1)]));
    const rule = (_, priority) => ({
      priority,
      bank: Number(random.below(12) === 0),
      match: Object.fromEntries(fieldsOf(2).map((name) => [name, one(name === 'ip.dst' ? PREFIXES : VALUES[name])])),
      do: list(index + 1),
    });
    const before = one([[], ['meta.vrf'], ['ip.version']]);
    return one(
      [
        () => ({ exact: fields, entries: keyed(() => keyOf(fields)) }),
        () => ({ exact: fields, entries: keyed(() => keyOf(fields)) }),
        () => ({ prefix: [...before, 'ip.dst'], entries: keyed(() => `${keyOf(before)} ${one(PREFIXES)}`.trim()) }),
        () => ({ flow: {}, entries: some(6, rule) }),
        () => ({ action: {}, entries: some(2, (_, id) => ({ id: `e${id}`, do: list(index + 1) })) }),
      ].map((make) => () => ({ ...make(), ...common })),
    )();
  }

  const port = () => ({
    fake: {},
    enabled: random.below(20) > 0,
    input: [{ transmit: one(PORTS) }, ...list(0), { lookup: one(TABLES.slice(0, 2)) }, ...list(0)],
    output: random.below(4) === 0 ? list(3, 2) : [],
  });

  function frame() {
    const upper = one([f.udp(), f.udp({ dst: 80, data: '00' }), f.tcp(), f.tcp(), f.icmp4(), f.opaque()]);
    const ttl = one([64, 64, 1, 0]);
    const ip4 = (inner) => f.ip4(inner, { src: one(IP4S), dst: one(IP4S), ttl, qos: one([0, 40]) });
    const ip6 = (inner) => f.ip6(inner, { src: one(IP6S), dst: one(IP6S), ttl, qos: one([0, 40]) });
    const odd = [() => f.arp(), () => ip4(ip6(upper)), () => ip4(f.gre(ip4(upper))), () => f.mpls([5], ip4(upper))];
    const inner = random.below(8) === 0 ? one(odd)() : one([ip4, ip4, ip6])(upper);
    const mac = () => MACS[random.below(random.below(6) === 0 ? 4 : 2)];
    const tags = random.below(8) === 0 ? '81000064' : '';
    const bytes = f.bytesOf(f.ethernet(inner, { dst: mac(), src: mac(), tags }) + one(['', '', '0000']));
    return damaged(bytes, random);
  }

  return {
    one,
    frame,
    graph: () => ({
      counter: 'counter',
      bridge: { bridge: { timeoutSeconds: 2 } },
      ...Object.fromEntries([...PORTS.map((id) => [id, port()]), ...TABLES.map((id, index) => [id, table(index)])]),
    }),
    /** Makes a port or a table anew, or takes an entry away. */
    change(graph) {
      const id = one([...PORTS, ...TABLES]);
      const { entries } = graph[id];
      if (entries === undefined || random.below(2) === 0) graph[id] = entries ? table(TABLES.indexOf(id)) : port();
      else if (Array.isArray(entries)) entries.pop();
      else delete entries[Object.keys(entries)[0]];
    },
  };
}

/** One frame in six is cut short, or has a bit of its headers turned over. */
export function damaged(bytes: Uint8Array, random: Random) {
  const harm = random.below(18);
  if (harm < 2) bytes[random.below(Math.min(bytes.length, 70))] ^= 1 << random.below(8);
  return harm === 2 ? bytes.subarray(0, random.below(bytes.length)) : bytes;
}
