import { types } from 'node:util';
import { connect } from '../../src/client';
import { Random } from '../../src/core/random';
import { Transaction } from '../../src/core/transaction';
import { buildFrame } from '../../src/frames/frame';
import { PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { Interest } from '../../src/ndn/packet/interest';
import { Packet } from '../../src/packet/packet';
import { testContext } from '../support/dataplane';

const ip4 = (word) => [10, (word >>> 16) & 3, (word >>> 8) & 255, word & 255].join('.');
const ip6 = (word) => `2001:db8:${((word >>> 8) & 0x3ff).toString(16)}:${(word & 0xff).toString(16)}00::`;

const nameOf = (word) => `/${word & 3}/${(word >>> 2) & 0xffff}${'/longer'.repeat((word >>> 20) % 3)}`;

function parsed(bytes, header) {
  const packet = new Packet();
  packet.parse(bytes, 0, bytes.length, header);
  return packet;
}

const frameTo = (dst) => () => parsed(buildFrame({ ip: { src: dst, dst }, udp: {} }), PacketHeaderId.ETHERNET);
const interestFor = (name) => () => parsed(Interest.make(name).bytes, PacketHeaderId.NDN);

/** Each is a table, and what gives the key of an entry with a maker of a packet that it matches. */
const KINDS = {
  prefix: [
    { prefix: 'ip.dst' },
    (word) => {
      const spare = (word >>> 24) % 7;
      const network = word & (-1 << spare);
      return word < 0 && spare < 2
        ? [`${ip6(network)}/${56 - spare}`, frameTo(ip6(word))]
        : [`${ip4(network)}/${32 - spare}`, frameTo(ip4(word))];
    },
  ],
  exact: [{ exact: 'ip.dst' }, (word) => [ip4(word), frameTo(ip4(word))]],
  'name prefix': [{ prefix: 'ndn.name' }, (word) => [nameOf(word), interestFor(`${nameOf(word)}/x`)]],
  'exact name': [{ exact: 'ndn.name' }, (word) => [nameOf(word), interestFor(nameOf(word))]],
  flow: [
    { flow: {} },
    (word) => {
      const [spare, priority] = [(word >>> 24) % 7, (word >>> 20) & 3];
      if (spare === 6) return [{ priority, match: { 'ndn.name': nameOf(word) } }, interestFor(nameOf(word))];
      const network = `${ip4(word & (-1 << spare))}/${32 - spare}`;
      return [{ priority, match: { 'ip.src': network, 'ip.dst': network } }, frameTo(ip4(word))];
    },
  ],
};

/** The seeds differ, so that a reader must take the writer's secrets. */
async function tableOf(table, seed) {
  const { dataplane, context } = await testContext({ seed });
  const client = connect(dataplane);
  await client.create({ table });
  return { client, entries: context.objects.get('table').sharedEntries };
}

function actionsFor({ index, programs, rows }, packet) {
  if (index.matchProgram !== undefined) return programs.descs(index.matchProgram(packet));
  const { plan } = index;
  const row = plan ? plan.winner(plan.banks[0] ?? [], packet, plan.packetWords.read(packet)) : index.match(packet);
  return row === 0 ? [] : programs.descs(rows.get(row, 0));
}

function entriesOf(keys, lists) {
  return typeof keys[0] === 'string'
    ? Object.fromEntries(keys.map((key, i) => [key, lists[i % 3]]))
    : keys.map((key, i) => ({ ...key, do: lists[i % 3] }));
}

test.each(Object.keys(KINDS))(
  "a reader finds in the writer's %s table, in place, all that the writer does",
  async (kind) => {
    const [table, entryFor] = KINDS[kind];
    const [writer, reader] = [await tableOf(table, 1), await tableOf(table, 2)];
    const random = new Random(1);
    const present = new Map();
    let hits = 0;
    // Small changes after large ones, since a large table has a cache that must forget just what has changed.
    for (const [round, [added, removed]] of [
      [5, 0],
      [0, 5],
      [30_000, 0],
      [20, 20],
      [20, 20],
      [0, 25_000],
      [5000, 0],
      [20, 20],
    ].entries()) {
      const going = [...present.values()].slice(0, removed);
      const coming = Array.from({ length: added }, () => entryFor(random.int32()));
      const packets = [...going.slice(0, 50), ...coming.slice(0, 50), ...[...present.values()].slice(-50)].map(
        ([, make]) => make(),
      );
      // Often enough for them to be cached.
      for (let times = 0; times < 5; times++) for (const packet of packets) actionsFor(reader.entries, packet);
      for (const [key] of going) present.delete(JSON.stringify(key));
      for (const entry of coming) present.set(JSON.stringify(entry[0]), entry);
      const lists = [0, 1, 2].map((n) => [{ set: { 'ip.ttl': 3 * round + n } }]);
      if (going.length > 0)
        await writer.client.removeEntries(
          'table',
          going.map(([key]) => key),
        );
      if (added > 0)
        await writer.client.addEntries(
          'table',
          entriesOf(
            coming.map(([key]) => key),
            lists,
          ),
        );
      Transaction.run((tx) => reader.entries.follow(structuredClone(writer.entries.share(round === 0)), tx));
      const [wanted, found] = [writer, reader].map(({ entries }) =>
        packets.map((packet) => actionsFor(entries, packet)),
      );
      expect(found).toEqual(wanted);
      hits += found.filter(({ length }) => length > 0).length;
      // A small table is copied.
      expect(types.isSharedArrayBuffer(reader.entries.rows.page(1).buffer)).toBe(round >= 2);
      // Row 0 is no entry's, so a mark there shows that the memory is the writer's.
      writer.entries.rows.set(0, 1, 7);
      expect(reader.entries.rows.get(0, 1)).toBe(round >= 2 ? 7 : 0);
      writer.entries.rows.set(0, 1, 0);
    }
    expect(hits).toBeGreaterThan(300);
  },
  60_000,
);
