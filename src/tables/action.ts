import { create } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { invalid, quote } from '../core/errors';
import type { Transaction } from '../core/transaction';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import { CounterId } from '../gen/forwarding/common_pb';
import {
  ActionTableDescSchema,
  type EntryDesc,
  EntryDescSchema,
  ActionEntryDesc_InsertMethod as InsertMethod,
  type TableDesc,
  TableType,
} from '../gen/forwarding/tables_pb';
import { defineTable } from '../kinds';
import type { Packet } from '../packet/packet';
import { member, Verdict } from '../pipeline/action';
import { NO_ACTIONS } from '../pipeline/program-pool';
import type { Run } from '../pipeline/run';
import type { TableEntry } from '../pipeline/table';
import { type Course, UNFORESEEN } from '../specialiser/paths/course';
import { message } from '../syntax';
import { actionEntries } from '../syntax/match-entries';
import { ActionIndex, type ActionKey } from './action/action-index';
import { type EntryFormat, IndexedTable } from './indexed-table';

const ACTION_FORMAT: EntryFormat<ActionKey> = {
  parse(desc: EntryDesc): ActionKey {
    const { id, insertMethod } = member(desc.entry, 'action');
    return { id, insertMethod };
  },
  describe: ({ id, insertMethod }: ActionKey): EntryDesc =>
    create(EntryDescSchema, { entry: { case: 'action', value: { id, insertMethod } } }),
  identify: ({ id }: ActionKey): string => JSON.stringify(id),
};

/** Matches nothing: it runs the actions of all its entries, or its defaults if they have none. */
class ActionTable extends IndexedTable<ActionKey, ActionIndex> {
  override readonly addsAnew: boolean = true;

  constructor(context: Context, id: string, desc: TableDesc) {
    member(desc.table, 'action');
    super(context, id, desc, ACTION_FORMAT, () => new ActionIndex());
  }

  lookup(packet: Packet, run: Run): Verdict {
    const { store } = this;
    const { order } = store.index;
    let acted = false;
    for (let i = 0; i < order.length; i++) {
      if (store.programOf(order[i]) === NO_ACTIONS) continue;
      if (!acted) this.countHit();
      acted = true;
      const verdict = run.execute(this.hit(order[i], run), packet);
      if (verdict !== Verdict.Continue) return verdict;
    }
    return acted ? Verdict.Continue : this.miss(packet, run);
  }

  /** @internal */
  override foresee(course: Course): Verdict {
    const { store } = this;
    const programs = store.index.order.map((row) => store.programOf(row)).filter((program) => program !== NO_ACTIONS);
    if (programs.length === 0) return this.foreseeMiss(course);
    if (this.desc.countHits) return UNFORESEEN;
    course.count(this, CounterId.HITS);
    for (const program of programs) {
      const verdict = course.execute(store.programs.actions(program));
      if (verdict !== Verdict.Continue) return verdict;
    }
    return Verdict.Continue;
  }

  override add(desc: EntryDesc, actions: readonly ActionDesc[], tx: Transaction): void {
    const key = this.format.parse(desc);
    if (key.insertMethod !== InsertMethod.PREPEND && key.insertMethod !== InsertMethod.APPEND) {
      throw invalid(`the entry ${quote(key.id)} needs an \`insert_method\`: PREPEND or APPEND`);
    }
    const present = this.store.index.find(key);
    if (present !== 0) this.removeRow(present, tx);
    this.store.put(key, actions, tx);
  }

  override differs(present: EntryDesc, wanted: EntryDesc): boolean {
    return this.format.parse(present).insertMethod !== this.format.parse(wanted).insertMethod;
  }

  override ordered(): Iterable<TableEntry> {
    return this.bySequence((row) => this.store.index.keyOf(row).sequence);
  }
}

export const actionTable = defineTable({
  word: 'action',
  about: 'Matches nothing: it runs all its entries, in order.',
  proto: [TableType.ACTION, 'action'],
  settings: message(ActionTableDescSchema, {}),
  takesActions: true,
  entries: actionEntries,
  listings: { action: ({ id }) => ({ id }) },
  create: (context, id, desc) => new ActionTable(context, id, desc),
});
