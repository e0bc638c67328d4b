// Damaged frames of every kind that a router reads. The test dataplane throws if a step does.
import { Random } from '../../src/core/random';
import { FAMILIES, fromA, MAC, routerLab } from './lab';
import { answer, cat, checksum, icmp, ip, piece, ping, question, raw, tcp, u32, udp } from './wire';

const SEEDS = FAMILIES.flatMap(({ A, B, lan, on, header }) => [
  question([MAC.A, A], lan),
  answer([MAC.A, A], [MAC.lan, lan]),
  ...[lan, B, on(9)].flatMap((to) =>
    [
      ip(A, to, ping(1400)),
      ip(A, to, tcp(), { ttl: 1 }),
      ip(A, to, icmp(3, 1, u32(0), ip(to, A))),
      piece(A, to, udp(60), 0, 32),
      piece(A, to, udp(60), 32),
      header === 20
        ? ip(A, to, udp(1400), { options: [0x9e, 4, 0, 0, 1, 7, 3, 4] })
        : ip(
            A,
            to,
            raw(0, cat([43, 0, 1, 4], u32(0), [44, 0, 0, 1], u32(0), [60, 0, 0, 0], u32(1), [59, 0, 1, 4], u32(0))),
          ),
    ].map(fromA),
  ),
]);

test('no frame crashes a router, makes it send a bad one, or leaves anything behind', async () => {
  const lab = await routerLab({ wan: { mtu: 1280 }, core: { errorsPerSecond: 1_000_000 } });
  const random = new Random(Number(process.env.SEED ?? 3));
  const wrong = [];
  let sent = 0;
  for (let round = 0; round < Number(process.env.CASES ?? 6000); round++) {
    const frame = Buffer.from(SEEDS[random.below(SEEDS.length)]);
    for (let left = random.below(4); left > 0; left--) {
      frame[12 + random.below(Math.min(frame.length - 12, 76))] = [0, 1, 44, 255, random.below(256)][random.below(5)];
    }
    const headerOf = (bytes) => bytes.subarray(14, 14 + 4 * (bytes[14] & 15));
    if (frame[12] === 8 && frame[13] === 0) frame.fill(0, 24, 26).writeUInt16BE(checksum(headerOf(frame)), 24);
    for (const [port, frames] of Object.entries(lab.send('a', frame))) {
      for (const out of frames) {
        const badSum = out.readUInt16BE(12) === 0x0800 && checksum(headerOf(out)) !== 0;
        if (badSum || out.length > 14 + (port === 'b' ? 1280 : 1500)) wrong.push(frame.toString('hex'));
        sent++;
      }
    }
    lab.wait(5);
  }
  lab.wait(200_000);
  expect([wrong, sent > 2000, lab.clock.nextDue]).toEqual([[], true, Number.POSITIVE_INFINITY]);
  expect(await lab.counters('core')).toMatchObject({ fragment_bytes: 0 });
  expect(await lab.counters('wan')).toMatchObject({ held_bytes: 0, unresolved: 0 });
});
