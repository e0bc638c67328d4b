import { Random } from '../../src/core/random';
import { FAMILIES, fromA, routerLab, STAGES, toB } from './lab';
import { ip, piece, ping, udp } from './wire';

describe.each(FAMILIES)('$family', ({ A, B, lan, header }) => {
  const reassembling = (settings = {}) =>
    routerLab(
      {},
      {
        a: { fake: {}, input: [{ 'ip-reassemble': 'parts' }, { transmit: 'b' }] },
        b: 'fake',
        parts: { reassembly: settings },
      },
    );
  const part = (from, to = undefined, rest = {}) => fromA(piece(A, B, udp(92), from, to, rest));
  const whole = (rest = {}) => ({ b: [fromA(ip(A, B, udp(92), rest))] });

  test('puts fragments together in any order, and ignores those that come twice', async () => {
    const lab = await reassembling();
    const random = new Random(5);
    for (let round = 0; round < 30; round++) {
      const parts = [];
      for (let from = 0, to = 0; from < 100; from = to) {
        to = from + 8 * (1 + random.below(6));
        parts.splice(random.below(parts.length + 1), 0, part(from, to));
      }
      expect(lab.send('a', parts[0], ...parts)).toEqual(whole());
    }
    expect(await lab.counters('parts')).toMatchObject({ unfinished_datagrams: 0, fragment_bytes: 0 });
    expect([await lab.drops('a'), lab.clock.nextDue]).toEqual([{ 'duplicate-fragment': 30 }, Number.POSITIVE_INFINITY]);
  });

  test('gives up a datagram whose fragments overlap, or run past its end', async () => {
    const lab = await reassembling();
    expect(lab.send('a', part(0, 48), part(40))).toEqual({});
    expect(lab.send('a', part(48), fromA(piece(A, B, udp(200), 104, 112)))).toEqual({});
    expect([await lab.drops('a'), await lab.drops('parts')]).toEqual([{ 'bad-fragment': 2 }, { 'bad-fragment': 2 }]);
    const tooLong = [0, 32_768].map((from) =>
      fromA(piece(A, B, () => [253, Buffer.alloc(65_536)], from, from + 32_768)),
    );
    expect(lab.send('a', ...tooLong)).toEqual({});
  });

  test('keeps a mark of congestion', async () => {
    const lab = await reassembling();
    expect(lab.send('a', part(0, 48, { qos: 2 }), part(48, 100, { qos: 3 }))).toEqual(whole({ qos: 3 }));
    expect(lab.send('a', part(0, 48, { qos: 0 }), part(48, 100, { qos: 3 }))).toEqual({});
  });

  test('a flood stays within its memory, and a datagram in the middle of it gets through', async () => {
    const lab = await reassembling({ memory: 200_000 });
    for (let id = 100; id < 3100; id++) {
      lab.send('a', part(0, 48, { id }));
      if (id % 100 === 0) lab.send('a', part(0, 48));
      if (id % 100 === 20) expect(lab.send('a', part(48))).toEqual(whole());
    }
    const { fragment_bytes, unfinished_datagrams, drops } = await lab.counters('parts');
    expect(fragment_bytes).toBeLessThanOrEqual(200_000);
    expect(drops).toEqual({ 'reassembly-full': 3000 - unfinished_datagrams });
    lab.wait(30_000);
    expect(await lab.counters('parts')).toMatchObject({
      fragment_bytes: 0,
      drops: { 'reassembly-timeout': unfinished_datagrams },
    });
  });

  test('a router tells the sender when the first fragment has waited in vain', async () => {
    const lab = await routerLab();
    lab.send('a', fromA(piece(A, lan, ping(92), 0, 48)), fromA(piece(A, lan, ping(92), 48, 100, { id: 9 })));
    const errors = lab.wait(30_000).a.map((frame) => [...frame.subarray(14 + header, 16 + header)]);
    expect(errors).toEqual([header === 20 ? [11, 1] : [3, 1]]);
  });

  test('what was put together on the way leaves in fragments no larger than came', async () => {
    const a = { fake: {}, input: [{ 'ip-receive': 'lan' }, { 'ip-reassemble': 'parts' }, ...STAGES] };
    const lab = await routerLab({ a, parts: 'reassembly' });
    const ranges = [[0, 1200], [1200, 2400], [2400]];
    const out = lab.send('a', ...ranges.map((range) => fromA(piece(A, B, udp(3000), ...range)))).b;
    const id = header === 20 ? 77 : out[0].readUInt32BE(58);
    expect(out).toEqual(ranges.map(([from, to]) => toB(piece(A, B, udp(3000), from, to, { id, ttl: 63 }))));
  });
});
