import { Transaction } from '../../src/core/transaction';
import { ActionEntryDesc_InsertMethod } from '../../src/gen/forwarding/tables_pb';
import { frame, listed, MISS, mark, testTable } from './support';

const { APPEND, PREPEND } = ActionEntryDesc_InsertMethod;

test('runs its entries in order; adding an ID again moves it, and removing takes out just that one', async () => {
  const { add, remove, marks, list } = await testTable('action');
  add(listed('x', APPEND), mark(1));
  add(listed('y', APPEND), mark(2));
  add(listed('z', PREPEND), mark(3));
  expect(marks(frame({}))).toEqual([3, 1, 2]);
  add(listed('z', APPEND), mark(4));
  remove(listed('y'));
  expect(marks(frame({}))).toEqual([1, 4]);
  expect(list()).toHaveLength(2);
});

test('runs the defaults when it is cleared, or its entries have no actions', async () => {
  const { add, marks, table } = await testTable('action');
  add(listed('x', APPEND), mark(1));
  Transaction.run((tx) => table.clear(tx));
  expect(marks(frame({}))).toEqual([MISS]);
  add(listed('x', APPEND), []);
  expect(marks(frame({}))).toEqual([MISS]);
});

test('refuses an entry with no insert method, and one past its bound', async () => {
  const { add, table } = await testTable('action');
  expect(() => add(listed('x'), [])).toThrow('insert_method');
  for (let id = 0; id < 4096; id++) add(listed(String(id), APPEND), []);
  expect(() => add(listed('x', APPEND), [])).toThrow('at most 4096');
  expect(table.size).toBe(4096);
});
