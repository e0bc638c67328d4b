import { connect } from '../../src/client';
import { Random } from '../../src/core/random';
import { Transaction } from '../../src/core/transaction';
import { buildFrame } from '../../src/frames/frame';
import { PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { Packet } from '../../src/packet/packet';
import { testContext } from '../support/dataplane';

const ip4 = (word) => [10, (word >>> 16) & 3, (word >>> 8) & 255, word & 255].join('.');
const ip6 = (word) => `2001:db8:${((word >>> 8) & 0x3ff).toString(16)}:${(word & 0xff).toString(16)}00::`;

/** Each gives the key of an entry, and an address that it matches. */
const KINDS = {
  prefix(word) {
    const spare = (word >>> 24) % 7;
    const network = word & (-1 << spare);
    return word < 0 && spare < 2
      ? [`${ip6(network)}/${56 - spare}`, ip6(word)]
      : [`${ip4(network)}/${32 - spare}`, ip4(word)];
  },
  exact: (word) => [ip4(word), ip4(word)],
};

async function tableOf(kind) {
  const { dataplane, context } = await testContext();
  const client = connect(dataplane);
  await client.create({ table: { [kind]: 'ip.dst' } });
  return { client, entries: context.objects.get('table').sharedEntries };
}

function actionsFor({ index, programs, rows }, packet) {
  if (index.matchProgram !== undefined) return programs.descs(index.matchProgram(packet));
  const row = index.match(packet);
  return row === 0 ? [] : programs.descs(rows.get(row, 0));
}

test.each(Object.keys(KINDS))(
  "a reader finds in the writer's %s table, in place, all that the writer does",
  async (kind) => {
    const [writer, reader] = [await tableOf(kind), await tableOf(kind)];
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
      const going = [...present].slice(0, removed);
      const coming = Array.from({ length: added }, () => KINDS[kind](random.int32()));
      const packets = [...going.slice(0, 50), ...coming.slice(0, 50), ...[...present].slice(-50)].map(([, dst]) => {
        const [frame, packet] = [buildFrame({ ip: { src: dst, dst }, udp: {} }), new Packet()];
        packet.parse(frame, 0, frame.length, PacketHeaderId.ETHERNET);
        return packet;
      });
      // Often enough for them to be cached.
      for (let times = 0; times < 5; times++) for (const packet of packets) actionsFor(reader.entries, packet);
      for (const [key] of going) present.delete(key);
      for (const [key, address] of coming) present.set(key, address);
      const lists = [0, 1, 2].map((n) => [{ set: { 'ip.ttl': 3 * round + n } }]);
      if (going.length > 0)
        await writer.client.removeEntries(
          'table',
          going.map(([key]) => key),
        );
      if (added > 0)
        await writer.client.addEntries('table', Object.fromEntries(coming.map(([key], i) => [key, lists[i % 3]])));
      Transaction.run((tx) => reader.entries.follow(writer.entries.share(round === 0), tx));
      const [wanted, found] = [writer, reader].map(({ entries }) =>
        packets.map((packet) => actionsFor(entries, packet)),
      );
      expect(found).toEqual(wanted);
      hits += found.filter(({ length }) => length > 0).length;
      expect(reader.entries.rows.page(1).buffer).toBe(writer.entries.rows.page(1).buffer);
      expect(String(reader.entries.rows.page(1).buffer)).toBe('[object SharedArrayBuffer]');
    }
    expect(hits).toBeGreaterThan(300);
  },
  60_000,
);
