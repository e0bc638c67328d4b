import { Random } from '../../src/core/random';
import { SharedBuckets } from '../../src/core/shared-buckets';
import { Ring } from '../../src/shards/packets/ring';

test('records come out whole and in order, round and round a ring that is often full', () => {
  const memory = Ring.allocate(1024);
  const [writer, reader] = [new Ring(memory), new Ring(memory)];
  const random = new Random(1);
  const waiting = [];
  let refused = 0;
  for (let round = 0; round < 2000; round++) {
    for (let left = random.int32() & 7; left > 0; left--) {
      const length = 1 + (random.int32() & 255);
      const at = writer.reserve(length);
      if (at < 0) refused++;
      else
        waiting.push(Buffer.from(writer.bytes.fill(round, 4 * at, 4 * at + length).subarray(4 * at, 4 * at + length)));
    }
    writer.publish();
    expect(reader.look()).toBe(waiting.length > 0);
    for (let left = random.int32() & 7; left > 0 && reader.unread; left--) {
      const [at, record] = [4 * reader.next(), waiting.shift()];
      expect(record.equals(reader.bytes.subarray(at, at + record.length))).toBe(true);
    }
    reader.release();
  }
  expect(refused).toBeGreaterThan(100);
});

test('threads whose clocks differ spend from one bucket, and a full one gives its room to another', () => {
  const memory = new SharedArrayBuffer(SharedBuckets.bytes);
  const [a, b] = [new SharedBuckets(memory, 1000), new SharedBuckets(memory, 0)];
  expect([a.take(5, 0, 6, 10, false), b.take(5, 1000, 6, 10, false), b.take(5, 1002, 6, 10, false)]).toEqual([
    true,
    false,
    true,
  ]);
  const rivals = Array.from({ length: 7 }, (_, i) => 5 + (i + 1) * 2 ** 20);
  expect(rivals.map((key) => b.take(key, 1002, 1, 1, false))).toEqual([...Array(6).fill(true), undefined]);
  expect(b.take(rivals[6], 1003, 1, 1, false)).toBe(true);
});

test('the last record grows until it meets the end of the ring, or what is unread', () => {
  const memory = Ring.allocate(256);
  const [writer, reader] = [new Ring(memory), new Ring(memory)];
  writer.reserve(60);
  const second = writer.reserve(20);
  expect([writer.lengthen(second, 188), writer.lengthen(second, 189)]).toEqual([true, false]);
  writer.publish();
  reader.look();
  reader.next();
  reader.release();
  const third = writer.reserve(20);
  expect([writer.lengthen(third, 60), writer.lengthen(third, 61)]).toEqual([true, false]);
  writer.publish();
  reader.look();
  expect([reader.next(), reader.next(), reader.unread]).toEqual([second, third, false]);
});
