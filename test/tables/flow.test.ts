import { Transaction } from '../../src/core/transaction';
import { ValueSet } from '../../src/tables/value-set';
import { ref } from '../support/dataplane';
import { drop, flow, frame, hex, interest, lookup, MISS, mark, NOT_IP, nameHex, set, testTable } from './support';

const DNS = { L4_PORT_DST: '0035' };
const UDP = { IP_PROTO: '11' };
const createSet = (id) => ({ case: 'setCreate', value: { setId: ref(id) } });
const fillSet = (id, ...members) => ({ case: 'setUpdate', value: { setId: ref(id), bytes: members.map(hex) } });

test('the lowest priority wins, then the entry created last; new actions keep its place', async () => {
  const { add, marks } = await testTable('flow');
  add(flow(DNS, { priority: 5 }), mark(1));
  add(flow(UDP, { priority: 5 }), mark(2));
  add(flow({}, { priority: 2 ** 32 - 1 }), mark(3));
  add(flow(DNS, { priority: 5 }), mark(4));
  expect([frame({}), NOT_IP].map(marks)).toEqual([[2], [3]]);
  add(flow(DNS, { priority: 4 }), mark(5));
  expect(marks(frame({}))).toEqual([5]);
});

test('all that an entry says of one field applies', async () => {
  const { add, marks } = await testTable('flow');
  const ports = (...values) => flow(values.map((value) => ['L4_PORT_DST', value]));
  add(ports('0035', '0036'), mark(1));
  add(ports('0030/fff0', '0006/000f'), mark(2));
  expect(marks(frame({}))).toEqual([MISS]);
  add(ports('0030/fff0', '0005/000f', '0000/0000'), mark(3));
  expect(marks(frame({}))).toEqual([3]);
});

test('every bank is matched first, then the winners run in bank order', async () => {
  const { add, marks } = await testTable('flow', { bankCount: 1 });
  add(flow(DNS, { bank: 2 ** 32 - 1 }), mark(2));
  add(flow(DNS), [set('L4_PORT_DST', '0036'), ...mark(1)]);
  expect([frame({}), NOT_IP].map(marks)).toEqual([[1, 2], [MISS]]);
});

test('a winner may look the table up again without losing the later banks', async () => {
  const { add, marks } = await testTable('flow');
  add(flow(DNS), [set('L4_PORT_DST', '0036'), lookup()]);
  add(flow(DNS, { bank: 1 }), mark(3));
  add(flow({ L4_PORT_DST: '0036' }), mark(1));
  add(flow({ L4_PORT_DST: '0036' }, { bank: 1 }), mark(2));
  expect(marks(frame({}))).toEqual([1, 2, 3]);
});

test('a table that looks itself up for ever makes a counted drop', async () => {
  const { add, send, counters } = await testTable('flow');
  add(flow({}), [lookup()]);
  add(flow({}, { bank: 1 }), [lookup()]);
  expect(send(frame({}))).toBeUndefined();
  expect((await counters('a')).drops).toEqual({ 'action-limit': 1 });
});

test('the order of fields, a mask of all ones and `id` are no part of an identity', async () => {
  const { add, remove, table } = await testTable('flow');
  add(flow({ ...DNS, ...UDP }, { id: 1 }), []);
  add(flow({ IP_PROTO: '11/ff', ...DNS }, { id: 2 }), []);
  expect(table.size).toBe(1);
  expect(() => remove(flow({ ...UDP, ...DNS }, { priority: 1 }))).toThrow('there is no entry');
  remove(flow({ ...UDP, ...DNS }));
  expect(table.size).toBe(0);
});

test('the padding of a short value is a wildcard', async () => {
  const { add, marks } = await testTable('flow');
  add(flow({ L4_PORT_DST: '35' }), mark(1));
  expect(['0035', '7735', '3500'].map((port) => marks(frame({ port })))).toEqual([[1], [1], [MISS]]);
});

test('a name in an entry is a prefix', async () => {
  const { add, marks } = await testTable('flow');
  add(flow({ NDN_NAME: nameHex('/a/b'), NDN_TYPE: '05' }), mark(1));
  add(flow({ NDN_NAME: nameHex('/a') }, { priority: 1 }), mark(2));
  expect([...['/a/b/c', '/a/c', '/ab'].map(interest), NOT_IP].flatMap(marks)).toEqual([1, 2, MISS, MISS]);
});

test.each([
  [flow({ L4_PORT_DST: '000035' }), 'takes at most 2 bytes, not 3'],
  [flow({ L4_PORT_DST: '0035/ff' }), 'the mask has 1 bytes'],
  [flow({ NDN_NAME: '080161/ffff00' }), 'takes no mask'],
  [flow({}, { sets: { IP_HOP: 'nothing' } }), 'there is no set "nothing"'],
  [flow({}, { sets: { IP_HOP: 'a' } }), 'is not a set'],
])('refuses a bad entry: %#', async (entry, message) => {
  const { add, table } = await testTable('flow');
  expect(() => add(entry, [drop])).toThrow(message);
  expect(table.size).toBe(0);
});

describe('a qualifier', () => {
  const inSet = flow({}, { sets: { L4_PORT_DST: 's' } });

  test('needs its field to be present and in the set as it is now, also beside older entries', async () => {
    const { add, marks, transact } = await testTable('flow');
    await transact(createSet('s'), fillSet('s', '0000', '0036', '35'));
    add(flow(DNS), mark(1));
    add(inSet, mark(2));
    expect([frame({}), frame({ port: '0036' }), NOT_IP].flatMap(marks)).toEqual([1, 2, MISS]);
    await transact(fillSet('s', '0035'));
    await expect(transact(fillSet('s'), fillSet('nothing'))).rejects.toThrow('nothing');
    expect([frame({}), frame({ port: '0036' })].flatMap(marks)).toEqual([2, MISS]);
  });

  test('compares a whole name', async () => {
    const { add, marks, transact } = await testTable('flow');
    await transact(createSet('s'), fillSet('s', nameHex('/a'), ''));
    add(flow({}, { sets: { NDN_NAME: 's' } }), mark(1));
    expect([interest('/a'), interest('/a/b'), NOT_IP].flatMap(marks)).toEqual([1, MISS, MISS]);
  });

  test('keeps a deleted set until the entry goes, or is added for the new set of that ID', async () => {
    const { add, remove, marks, transact, context, table } = await testTable('flow');
    const sets = () => context.objects.all().filter((object) => object instanceof ValueSet).length;
    const deleteSet = { case: 'objectDelete', value: { objectId: { id: 's' } } };
    await transact(createSet('s'), fillSet('s', '0035'));
    add(inSet, mark(1));
    await transact(deleteSet, createSet('s'));
    Transaction.rehearse((tx) => table.add(inSet, [], tx));
    expect([marks(frame({})), sets()]).toEqual([[1], 2]);
    add(inSet, mark(1));
    expect([marks(frame({})), sets()]).toEqual([[MISS], 1]);
    await transact(deleteSet);
    remove(inSet);
    expect(sets()).toBe(0);
  });
});
