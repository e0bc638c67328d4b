import fc from 'fast-check';
import { Transaction } from '../../src/core/transaction';
import { ref } from '../support/dataplane';
import { NAIVE_TABLES, SET_MEMBERS } from './naive';
import { hex, MISS, mark, markOf, testTable, transmit } from './support';

const MARKED = Array.from({ length: 64 }, (_, index) => mark(index + 1));

/** A transaction of changes, then some packets, then one more page of a listing. */
const steps = ({ entry, packet }) =>
  fc.array(
    fc.record({
      changes: fc.array(
        fc.oneof(
          { weight: 40, arbitrary: fc.record({ add: entry, marked: fc.nat(MARKED.length - 1) }) },
          { weight: 20, arbitrary: fc.record({ remove: fc.nat() }) },
          { weight: 1, arbitrary: fc.constant({ clear: true }) },
        ),
        { maxLength: 12 },
      ),
      commit: fc.constantFrom(true, true, false),
      packets: fc.array(packet, { maxLength: 8 }),
    }),
    { maxLength: 25, size: 'max' },
  );

/** Makes one change to the table, and returns the model with that change. */
function change(table, model, { add, marked, remove, clear }, tx) {
  if (clear) {
    table.clear(tx);
    return [];
  }
  if (add === undefined) {
    const gone = model[remove % model.length];
    if (gone) table.remove(gone.desc, tx);
    return model.filter((entry) => entry !== gone);
  }
  table.add(add.desc, MARKED[marked], tx);
  const present = model.find(({ identity }) => identity === add.identity);
  if (present && !add.moves) return model.map((entry) => (entry === present ? { ...entry, mark: marked + 1 } : entry));
  return [...model.filter((entry) => entry !== present), { ...add, mark: marked + 1, life: { hits: 0, listed: 0 } }];
}

/** Lists two entries at a time while the table changes. */
class SlowListing {
  private cursor = 0;
  private throughout = [];

  turnPage(table, model) {
    if (this.cursor === 0) {
      this.throughout = model.map(({ life }) => life);
      for (const life of this.throughout) life.listed = 0;
    }
    const page = [...table.entries(this.cursor)].slice(0, 2);
    for (const { desc } of page) {
      model.find((entry) => table.identify(entry.desc) === table.identify(desc)).life.listed++;
    }
    this.cursor = page.at(-1)?.next ?? 0;
    if (this.cursor !== 0) return;
    expect(model.filter(({ life }) => this.throughout.includes(life) && life.listed !== 1)).toEqual([]);
  }
}

test.each(Object.entries(NAIVE_TABLES))('%s agrees with a naive table', async (name, naive) => {
  const kind = name.split(' ')[0];
  const { table, transact, marks, list, context, ports } = await testTable(kind, naive.settings, { countHits: true });
  const setId = ref('s');
  await transact(
    { case: 'setCreate', value: { setId } },
    { case: 'setUpdate', value: { setId, bytes: SET_MEMBERS.map(hex) } },
  );
  const row = (desc, marked, hits) => `${table.identify(desc)} ${marked} ${hits}`;

  const property = fc.property(steps(naive), fc.boolean(), (sequence, endWithClear) => {
    let model = [];
    const listing = new SlowListing();
    Transaction.run((tx) => table.clear(tx));
    for (const { changes, commit, packets } of sequence) {
      const work = (tx) => changes.reduce((entries, next) => change(table, entries, next as never, tx), model);
      const before = list().map(({ next }) => next);
      if (commit) model = Transaction.run(work);
      else {
        Transaction.rehearse(work);
        expect(list().map(({ next }) => next)).toEqual(before);
      }
      for (const packet of packets) {
        const winners = naive.winners(model, packet);
        for (const { life } of winners) life.hits++;
        expect(marks((packet as { bytes }).bytes)).toEqual(winners.length > 0 ? winners.map((e) => e.mark) : [MISS]);
      }
      const actual = [...(table.ordered?.() ?? list())].map((e) => row(e.desc, markOf(e.actions), e.hits));
      const expected = model.map((e) => row(e.desc, e.mark, e.life.hits));
      expect(table.ordered ? actual : actual.sort()).toEqual(table.ordered ? expected : expected.sort());
      listing.turnPage(table, model);
    }
    Transaction.run((tx) => {
      for (const { desc } of model) table.add(desc, [transmit('b')], tx);
      if (endWithClear) table.clear(tx);
      else for (const { desc } of list()) table.remove(desc, tx);
    });
    expect([table.size, ports.b.references, context.objects.get('s').references]).toEqual([0, 1, 1]);
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});
