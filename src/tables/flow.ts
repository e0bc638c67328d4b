import { type Code, js } from '../core/code';
import type { Context } from '../core/context';
import { within } from '../core/errors';
import type { Transaction } from '../core/transaction';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import { type EntryDesc, FlowTableDescSchema, type TableDesc, TableType } from '../gen/forwarding/tables_pb';
import { defineTable } from '../kinds';
import type { Packet } from '../packet/packet';
import { type ActionList, member, Verdict } from '../pipeline/action';
import { HeaderObject } from '../pipeline/declared-headers';
import { checkNamedValues, fieldScope } from '../pipeline/field-scope';
import { headerIdsIn } from '../pipeline/held-headers';
import type { Run } from '../pipeline/run';
import type { TableEntry } from '../pipeline/table';
import { type Course, UNFORESEEN } from '../specialiser/paths/course';
import { message, optional, uint32 } from '../syntax';
import { flowEntries, writeFlowKey } from '../syntax/match-entries';
import { type FlowKey, fieldsIn, flowFormat } from './flow/flow-format';
import { FlowIndex } from './flow/flow-index';
import type { SearchPlan } from './flow/search-plan';
import { IndexedTable } from './indexed-table';
import { ValueSet } from './value-set';

/** Matches fields under masks. Each bank has its own winner: the lowest priority number, then the newest entry. */
export class FlowTable extends IndexedTable<FlowKey, FlowIndex> {
  /** The actions of the winners that have yet to run. It is a stack, since they may look this table up again. */
  private readonly winners: ActionList[] = [];
  private winnerCount = 0;

  constructor(context: Context, id: string, desc: TableDesc) {
    member(desc.table, 'flow');
    super(context, id, desc, flowFormat(fieldScope(context)), (table) => new FlowIndex(table));
  }

  lookup(packet: Packet, run: Run): Verdict {
    const { plan } = this.store.index;
    plan.warm(run.pipeline.generator);
    const words = plan.packetWords.read(packet);
    if (plan.banks.length !== 1) return this.lookupBanks(plan, words, packet, run);
    const rule = plan.winner(plan.banks[0], packet, words);
    return rule === 0 ? this.miss(packet, run) : this.found(this.hit(rule, run), packet, run);
  }

  /** @internal */
  override foresee(course: Course): Verdict {
    const { plan } = this.store.index;
    if (!plan.isSimple) return UNFORESEEN;
    const fits = (plan.banks[0] ?? []).map((tuple) => tuple.fitOn(course));
    const key = course.sketch.key(plan.packetWords.fields);
    return this.foreseeMatch(course, key, (probes) => plan.answerAll(probes, fits), fits.join(''));
  }

  /** @internal */
  protected override codeToLookUp(): Code {
    return js`const { plan } = table.store.index;
      const { search } = plan;
      if (search === undefined) return table.lookup(packet, run);
      const rule = search(packet);
      ${this.codeToRun(js`rule`)}`;
  }

  override add(desc: EntryDesc, actions: readonly ActionDesc[], tx: Transaction): void {
    checkNamedValues(desc, this.context);
    const { store } = this;
    const key = this.format.parse(desc);
    const sets = key.qualifiers.map(({ setId }) =>
      within('qualifiers', () => this.context.objects.get(setId, ValueSet)),
    );
    const fields = fieldsIn(key);
    // Even if other entries hold it. Parsing lets it pass, since those can still be removed.
    if (!this.context.restoring) for (const id of headerIdsIn(fields)) this.context.objects.get(id, HeaderObject);
    store.index.headers.hold(fields, tx);
    const rule = store.index.find(key);
    const present = rule === 0 ? undefined : store.index.keyOf(rule);
    // An entry whose set was deleted is made again, in its old place, for the set that has that ID now.
    const stale = present?.sets.some((set) => set.removed);
    if (stale) this.removeRow(rule, tx);
    else if (present !== undefined) store.index.headers.release(fieldsIn(present), tx);
    if (stale || present === undefined) store.index.sets.hold(sets, tx);
    store.put({ ...key, sets, sequence: present?.sequence }, actions, tx);
  }

  override ordered(): Iterable<TableEntry> {
    return this.bySequence((rule) => this.store.index.rules.sequence(rule));
  }

  override groupOf({ entry }: EntryDesc): string {
    const { bank, priority } = member(entry, 'flow');
    return `${bank} ${priority}`;
  }

  /** Banks appear on demand, so their count binds nothing. */
  override canConfigure(desc: TableDesc): boolean {
    return desc.table.case === 'flow';
  }

  protected override removeRow(rule: number, tx: Transaction): void {
    const { index } = this.store;
    const key = index.keyOf(rule);
    index.sets.release(key.sets, tx);
    index.headers.release(fieldsIn(key), tx);
    super.removeRow(rule, tx);
  }

  private lookupBanks(plan: SearchPlan, words: Int32Array, packet: Packet, run: Run): Verdict {
    const first = this.winnerCount;
    let end = first;
    for (let bank = 0; bank < plan.banks.length; bank++) {
      const rule = plan.winner(plan.banks[bank], packet, words);
      if (rule !== 0) this.winners[end++] = this.hit(rule, run);
    }
    if (end === first) return this.miss(packet, run);
    this.countHit();
    this.winnerCount = end;
    try {
      let verdict = Verdict.Continue;
      for (let i = first; i < end && verdict === Verdict.Continue; i++) verdict = run.execute(this.winners[i], packet);
      return verdict;
    } finally {
      this.winnerCount = first;
    }
  }
}

export const flowTable = defineTable({
  word: 'flow',
  about:
    'Matches any fields under masks, in ranges or in lists. In each `bank` the lowest `priority` wins, then the later entry.',
  proto: [TableType.FLOW, 'flow'],
  settings: message(FlowTableDescSchema, {
    banks: ['bankCount', optional(uint32, 'kept, but unused: banks appear on demand')],
  }),
  takesActions: true,
  entries: flowEntries,
  listings: { flow: writeFlowKey },
  create: (context, id, desc) => new FlowTable(context, id, desc),
});
