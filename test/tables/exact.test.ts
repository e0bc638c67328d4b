import { Transaction } from '../../src/core/transaction';
import { ref } from '../support/dataplane';
import { exact, frame, interest, keyed, MISS, mark, NOT_IP, nameHex, prefix, testTable, transmit } from './support';

const MAC = { ETHER_MAC_DST: '020000000002' };
const ageing = (transientTimeout, options = {}) =>
  testTable('exact', { ...keyed('ETHER_MAC_DST'), transientTimeout }, options);

test('matches all fields, in whichever order an entry gives them', async () => {
  const { add, marks, table } = await testTable('exact', keyed('IP_ADDR_DST', 'L4_PORT_DST'));
  add(exact({ IP_ADDR_DST: '0a000001', L4_PORT_DST: '0035' }), mark(1));
  add(exact({ L4_PORT_DST: '0035', IP_ADDR_DST: '0a000001'.padStart(32, '0') }), mark(2));
  add(exact({ IP_ADDR_DST: '00000000', L4_PORT_DST: '0000' }), mark(3));
  expect(table.size).toBe(2);
  expect([frame({}), frame({ port: '0036' }), NOT_IP].map(marks)).toEqual([[2], [MISS], [3]]);
});

test('VLAN 100 is the key 00 64', async () => {
  const { add, marks } = await testTable('exact', keyed('VLAN_TAG'));
  add(exact({ VLAN_TAG: '0064' }), mark(1));
  expect([frame({ vlan: 'a064' }), frame({ vlan: '6400' })].map(marks)).toEqual([[1], [MISS]]);
});

test('a name is matched as a whole, after the other fields', async () => {
  const { add, remove, marks } = await testTable('exact', keyed('NDN_TYPE', 'NDN_NAME'));
  add(exact({ NDN_TYPE: '05', NDN_NAME: nameHex('/a/b') }), mark(1));
  add(exact({ NDN_TYPE: '06', NDN_NAME: nameHex('/a/b') }), mark(2));
  remove(exact({ NDN_TYPE: '06', NDN_NAME: nameHex('/a/b') }));
  expect(['/a/b', '/a', '/a/b/c'].map(interest).map(marks)).toEqual([[1], [MISS], [MISS]]);
});

test.each([
  [exact({}), 'ETHER_MAC_DST is missing'],
  [exact({ ...MAC, IP_HOP: '01' }), 'IP_HOP is not a field of this table'],
  [exact([...Object.entries(MAC), ...Object.entries(MAC)]), 'ETHER_MAC_DST is given twice'],
  [exact({ ETHER_MAC_DST: '02000000' }), 'ETHER_MAC_DST takes 6 bytes, not 4'],
  [prefix(MAC), 'needs `exact`'],
])('refuses a bad entry: %#', async (entry, message) => {
  const { add, table } = await ageing(0);
  expect(() => add(entry, [])).toThrow(message);
  expect(table.size).toBe(0);
});

test.each([
  [keyed('NDN_NAME', 'NDN_TYPE'), 'NDN_NAME must be the last'],
  [keyed('IP_HOP', 'IP_HOP'), 'IP_HOP is given twice'],
  [keyed('IP_HOP', 'UNSPECIFIED'), 'field_ids[1]'],
  [keyed(...Array.from({ length: 65 }, (_, i) => `PACKET_ATTRIBUTE_32:${i}`)), 'the limit is 256'],
])('refuses a bad key: %#', async (settings, message) => {
  await expect(testTable('exact', settings)).rejects.toThrow(message);
});

test('a batch with a bad third entry leaves entries and reference counts alone, even after a clear', async () => {
  const { add, list, transact, ports } = await ageing(0);
  add(exact(MAC), [transmit('b')]);
  const before = list();
  const entries = ['c', 'c', 'nowhere'].map((port, i) => ({
    entryDesc: exact({ ETHER_MAC_DST: `02000000001${i}` }),
    actions: [transmit(port)],
  }));
  const batch = transact({ case: 'tableEntryAdd', value: { tableId: ref('t'), clearBeforeAdd: true, entries } });
  await expect(batch).rejects.toThrow('entries[2]');
  expect(list()).toEqual(before);
  expect([ports.b.references, ports.c.references]).toEqual([2, 1]);
});

test('counts hits if asked, and a trace shows the entry but counts none', async () => {
  const { add, send, list, trace } = await ageing(0, { countHits: true });
  add(exact(MAC), mark(1));
  send(frame({}));
  expect(await trace(frame({}))).toEqual([list()[0].desc]);
  add(exact(MAC), mark(2));
  expect(list()[0].hits).toBe(1);
});

describe('a transient entry', () => {
  test('goes within a second of its timeout, with its references and its timer', async () => {
    const { add, clock, table, ports } = await ageing(3);
    clock.advance(123);
    add(exact(MAC, true), [transmit('b')]);
    clock.advance(2999);
    expect(table.size).toBe(1);
    clock.advance(1000);
    expect([table.size, ports.b.references, clock.pending]).toEqual([0, 1, 0]);
  });

  test('is kept by a hit or an add, but not by a trace or an add that is rolled back', async () => {
    const { add, clock, table, send, trace } = await ageing(3);
    add(exact(MAC, true), []);
    clock.advance(2000);
    send(frame({}));
    clock.advance(2000);
    add(exact(MAC, true), []);
    clock.advance(2000);
    expect(await trace(frame({}))).toHaveLength(1);
    Transaction.rehearse((tx) => table.add(exact(MAC), [], tx));
    Transaction.rehearse((tx) => table.remove(exact(MAC), tx));
    Transaction.rehearse((tx) => table.clear(tx));
    clock.advance(1500);
    expect(table.size).toBe(0);
  });

  test('becomes static when a static one replaces it, and then stays so', async () => {
    const { add, clock, marks } = await ageing(1);
    add(exact(MAC, true), mark(1));
    add(exact(MAC), mark(2));
    add(exact(MAC, true), mark(2));
    expect(() => add(exact(MAC, true), mark(3))).toThrow('cannot replace the static entry');
    clock.advance(5000);
    expect(marks(frame({}))).toEqual([2]);
  });

  test('is still transient in a table with no timeout', async () => {
    const { add, clock, marks } = await ageing(0);
    add(exact(MAC, true), mark(1));
    add(exact(MAC, true), mark(2));
    expect([marks(frame({})), clock.pending]).toEqual([[2], 0]);
  });

  test('takes the place of a static one when a graph says so', async () => {
    const { add, apply, desc, list } = await ageing(9);
    add(exact(MAC), mark(1));
    const entries = [{ entryDesc: exact(MAC, true), actions: mark(2) }];
    await apply({ objects: [{ id: 't', kind: { case: 'table', value: { desc, entries } } }] });
    expect(list()).toMatchObject([{ desc: { entry: { value: { transient: true } } }, actions: mark(2) }]);
  });

  test('leaves no timer behind when its table is cleared or closed', async () => {
    const { add, clock, table, context } = await ageing(2 ** 32 - 1);
    add(exact(MAC, true), []);
    Transaction.run((tx) => table.clear(tx));
    expect(clock.pending).toBe(0);
    add(exact(MAC, true), []);
    context.close();
    expect(clock.pending).toBe(0);
  });
});
