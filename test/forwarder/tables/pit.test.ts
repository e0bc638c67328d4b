import { data, interest, rig } from '../rig';

const withCapacity = (capacity) => rig({ objects: { pit: { pit: { capacity } } } });

test('past its capacity a PIT Nacks new entries, but still aggregates, and the cache still answers', async () => {
  const { a, b, p, fetch, client, drops } = await withCapacity(2);
  fetch(data('/cached'));
  for (const name of ['/1', '/2', '/3']) a.send(interest(name));
  for (const name of ['/1', '/4', '/cached']) b.send(interest(name));
  expect([a.got(), b.got(), p.got()]).toEqual([
    ['nack 50 /3'],
    ['nack 50 /4', 'data /cached'],
    ['interest /1', 'interest /2'],
  ]);
  expect(await drops('a')).toEqual({ 'pit-full': 1 });
  await client.transact((changes) => changes.update({ pit: { pit: { capacity: 3 } } }));
  a.send(interest('/3'));
  expect(p.got()).toEqual(['interest /3']);
});

test('a flood from one face does not keep another out', async () => {
  const { a, b, p, counters } = await withCapacity(200);
  for (let i = 0; i < 1000; i++) {
    a.send(interest(`/flood/${i}`));
    if (i >= 300 && i % 20 === 0) b.send(interest(`/good/${i}`));
  }
  for (const { packet } of p.take()) if (packet.name.at(0).text === 'good') p.send(data(packet.name));
  expect(b.got().map((text) => text.split('/')[0])).toEqual(Array(35).fill('data '));
  expect(a.got()).toContain('nack 50 /flood/0');
  expect(await counters('pit')).toMatchObject({ entries: 165, evictions: 35 });
});

test('what a closed face left pending is the first to make room', async () => {
  const { a, b, client, list } = await withCapacity(2);
  b.send(interest('/1'));
  a.send(interest('/2'));
  await client.delete('a');
  b.send(interest('/3'));
  expect((await list('pit')).map(({ name }) => name)).toEqual(['/1', '/3']);
});

test('large Interests are bounded by their bytes, and do not keep small ones out', async () => {
  const { a, b, counters } = await withCapacity(1000);
  for (let i = 0; i < 600; i++) a.send(interest([`${i}`, new Uint8Array(8000)]));
  const { bytes, entries } = await counters('pit');
  expect([bytes <= 4 * 2 ** 20 + 32, entries > 500, entries < 600]).toEqual([true, true, true]);
  for (let i = 0; i < 100; i++) b.send(interest(`/small/${i}`));
  expect(b.got()).toEqual([]);
});

test('one name can have only so many hints pending, and an Interest with none always gets in', async () => {
  const { a, b, p } = await rig();
  for (let i = 0; i < 40; i++) a.send(interest('/x', { forwardingHint: [`/${i}`] }));
  b.send(interest('/x'));
  expect([a.take().length, p.take().length, b.got()]).toEqual([8, 33, []]);
});

test('a PIT that has been large gives its memory back, and ends with no timer', async () => {
  const { a, p, clock, table } = await rig({ objects: { pit: 'pit' } });
  p.receive = () => {};
  const { bytes } = interest('/abc');
  for (let i = 0; i < 17_000; i++) a.send(bytes.with(6, i >> 8).with(7, i & 255));
  expect(table('pit').size).toBe(17_000);
  clock.advance(5100);
  expect([table('pit').size, table('pit').store.blobs.allocated, clock.pending]).toEqual([0, 0, 0]);
});

test('entries come only from traffic, but can be cleared', async () => {
  const { a, transact, table, clock } = await rig();
  a.send(interest('/x'));
  const tableId = { objectId: { id: 'pit' } };
  const entryDesc = { entry: { case: 'pending', value: {} } };
  await expect(
    transact({ case: 'tableEntryAdd', value: { tableId, entryDesc, clearBeforeAdd: true } }),
  ).rejects.toThrow('come from traffic');
  expect(table('pit').size).toBe(1);
  await transact({ case: 'tableEntryAdd', value: { tableId, clearBeforeAdd: true } });
  expect([table('pit').size, clock.pending]).toEqual([0, 0]);
});
