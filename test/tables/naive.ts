// For each kind of table: entries and packets from a small space, so that they meet often, and the plainest way to match them.
import fc from 'fast-check';
import { exact, flow, frame, interest, keyed, listed, nameHex, prefix } from './support';

const oneOf = fc.constantFrom;
const join = (parts: string[]) => parts.join('');
const bytes = (count: number) =>
  fc.array(oneOf('00', '00', '00', '01', '10', '80', 'ff'), { minLength: count, maxLength: count }).map(join);
const address = fc.oneof(bytes(4), fc.tuple(oneOf('00000000', '20010db8'), bytes(1), bytes(4)).map(widen));
const port = oneOf('0035', '0036', '0135');
const uri = fc.array(oneOf('a', 'b', 'ab', '...'), { maxLength: 3 }).map((parts) => `/${parts.join('/')}`);

const big = (hex: string) => BigInt(`0x0${hex}`);
const maskOf = (length: number, bits: number) =>
  (2n ** BigInt(bits) - 2n ** BigInt(bits - length)).toString(16).padStart(bits / 4, '0');

function widen([head, middle, tail]: string[]) {
  return `${head}${middle}00000000000000${tail}`;
}

const ipPacket = fc.record({ dst: address, port }).map((packet) => ({ ...packet, bytes: frame(packet) }));
const ndnPacket = uri
  .map((name) => (name === '/' ? '/c' : name))
  .map((name) => ({ name: nameHex(name), bytes: interest(name) }));

/** The entries are oldest first. Of those that match, the one with the highest score wins, and then the newest. */
const best = (entries, packet) =>
  entries
    .filter((entry) => entry.matches(packet))
    .sort((a, b) => (a.score ?? 0) - (b.score ?? 0))
    .slice(-1);

const byBank = (entries, packet) =>
  [0, 1, 2].flatMap((bank) =>
    best(
      entries.filter((entry) => entry.bank === bank),
      packet,
    ),
  );

function route(dst: string, share: number, rest = {}) {
  const bits = 4 * dst.length;
  const length = Math.round(share * bits);
  const wild = BigInt(bits - length);
  return {
    desc: prefix({ ...rest, IP_ADDR_DST: `${dst}/${maskOf(length, bits)}` }),
    identity: `${JSON.stringify(rest)} ${big(dst) >> wild} ${wild}`,
    score: length - bits,
    matches: (packet) => big(packet.dst) >> wild === big(dst) >> wild,
  };
}
const share = fc.integer({ min: 0, max: 128 }).map((length) => length / 128);
const routes = (addresses) => fc.tuple(addresses, share).map(([dst, part]) => route(dst as string, part));
const crowded = fc.nat(0xfff).map((n) => (n << 20).toString(16).replace('-', '').padStart(8, '0'));

export const SET_MEMBERS = ['0035', '0135'];
const rule = fc
  .record({
    bank: oneOf(0, 0, 1, 2),
    priority: oneOf(0, 1, 2 ** 31, 2 ** 32 - 1),
    dst: fc.tuple(bytes(4), oneOf('00000000', '80000000', 'ff000001', 'ffffffff')),
    port: fc.tuple(port, oneOf('0000', '00ff', 'ffff')),
    qualified: fc.boolean(),
  })
  .map((spec) => ({
    desc: flow(
      { IP_ADDR_DST: spec.dst.join('/'), L4_PORT_DST: spec.port.join('/') },
      { bank: spec.bank, priority: spec.priority, sets: spec.qualified ? { L4_PORT_DST: 's' } : {} },
    ),
    identity: JSON.stringify(spec),
    bank: spec.bank,
    score: -spec.priority,
    matches: (packet) =>
      ['dst', 'port'].every((key) => ((big(packet[key]) ^ big(spec[key][0])) & big(spec[key][1])) === 0n) &&
      (!spec.qualified || SET_MEMBERS.includes(packet.port)),
  }));

const named = (name: string, desc, whole = false) => ({
  desc,
  identity: name,
  score: name.length,
  matches: (packet) => (whole ? packet.name === name : packet.name.startsWith(name)),
});

export const NAIVE_TABLES = {
  exact: {
    settings: keyed('L4_PORT_DST', 'IP_ADDR_DST'),
    entry: fc.tuple(oneOf('00000000', '00000001', '0'.repeat(32), '80000000'), port).map(([dst, L4_PORT_DST]) => ({
      desc: exact({ IP_ADDR_DST: dst, L4_PORT_DST }),
      identity: `${big(dst)} ${L4_PORT_DST}`,
      matches: (packet) => big(packet.dst) === big(dst) && packet.port === L4_PORT_DST,
    })),
    packet: ipPacket,
    winners: best,
  },
  'exact on names': {
    settings: keyed('NDN_NAME'),
    entry: uri.map(nameHex).map((name) => named(name, exact({ NDN_NAME: name }), true)),
    packet: ndnPacket,
    winners: best,
  },
  prefix: { settings: keyed('IP_ADDR_DST'), entry: routes(address), packet: ipPacket, winners: best },
  'prefix with crowded routes': {
    settings: keyed('IP_ADDR_DST'),
    entry: fc.tuple(crowded, fc.nat(12)).map(([dst, length]) => route(dst, length / 32)),
    packet: crowded.map((dst) => ({ dst, bytes: frame({ dst }) })),
    winners: best,
  },
  'prefix after a field': {
    settings: keyed('L4_PORT_DST', 'IP_ADDR_DST'),
    entry: fc.tuple(address, share, port).map(([dst, part, L4_PORT_DST]) => {
      const entry = route(dst, part, { L4_PORT_DST });
      return { ...entry, matches: (packet) => packet.port === L4_PORT_DST && entry.matches(packet) };
    }),
    packet: ipPacket,
    winners: best,
  },
  'prefix on names': {
    settings: keyed('NDN_TYPE', 'NDN_NAME'),
    entry: uri.map(nameHex).map((name) => named(name, prefix({ NDN_TYPE: '05', NDN_NAME: name }))),
    packet: ndnPacket,
    winners: best,
  },
  flow: { settings: {}, entry: rule, packet: ipPacket, winners: byBank },
  'flow on names': {
    settings: {},
    entry: fc.tuple(uri.map(nameHex), fc.nat(2)).map(([name, priority]) => ({
      ...named(name, flow({ NDN_NAME: name }, { priority })),
      identity: `${name} ${priority}`,
      score: -priority,
    })),
    packet: ndnPacket,
    winners: best,
  },
  action: {
    settings: {},
    entry: fc.tuple(oneOf('w', 'x', 'y', 'z'), oneOf(1, 2)).map(([id, method]) => ({
      desc: listed(id, method),
      identity: id,
      first: method === 1,
      moves: true,
    })),
    packet: ipPacket,
    winners: (entries) => [...entries.filter((e) => e.first).reverse(), ...entries.filter((e) => !e.first)],
  },
};
