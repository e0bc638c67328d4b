import { Counters } from '../../src/core/counters';
import { CounterId } from '../../src/gen/forwarding/common_pb';

test('a counter stays exact past 2^53 and wraps at 2^64', () => {
  const counters = new Counters();
  for (let i = 0; i < 4; i++) counters.add(CounterId.RX_OCTETS, 2 ** 52 - 1);
  counters.add(CounterId.RX_OCTETS, 1);
  expect(counters.get(CounterId.RX_OCTETS)).toBe(2n ** 54n - 3n);
  for (let i = 0; i < 4092; i++) counters.add(CounterId.RX_OCTETS, 2 ** 52);
  counters.add(CounterId.RX_OCTETS, 10);
  expect(counters.get(CounterId.RX_OCTETS)).toBe(7n);
});

test('every counter of the API has a slot of its own', () => {
  const counters = new Counters();
  const ids = Object.values(CounterId).filter((id) => typeof id === 'number' && id > 0 && id !== CounterId.MAX);
  for (const id of ids) counters.add(id, id);
  expect([...counters.values()]).toEqual(ids.map((id) => [id, BigInt(id)]));
});

test('a checkpoint puts counters and drops back', () => {
  const counters = new Counters();
  counters.add(CounterId.HITS, 2);
  counters.drop('no-route');
  const restore = counters.checkpoint();
  counters.add(CounterId.HITS, 5);
  counters.drop('no-route');
  counters.drop('loop');
  restore();
  expect([...counters.values()]).toEqual([[CounterId.HITS, 2n]]);
  expect([...counters.drops()]).toEqual([['no-route', 1]]);
});

test("a shard's packets add to the way to their object, and not to a later one with its NID", () => {
  const [shard, whole] = [new Counters(), new Counters()];
  const [kept, fresh, successor] = [
    { nid: 1, id: 'kept' },
    { nid: 2, id: 'fresh' },
    { nid: 3, id: 'successor' },
  ];
  for (const to of [kept, fresh, { nid: 3, id: 'gone' }]) shard.wayTo(to).packets = 5;
  for (const to of [kept, successor]) whole.wayTo(to).packets = 1;
  whole.absorb(shard.take());
  expect([kept, fresh, successor].map((to) => whole.wayTo(to).packets)).toEqual([6, 5, 1]);
});
