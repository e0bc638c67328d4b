import { type Code, js, type Names } from '../core/code';
import type { Context } from '../core/context';
import { FwdError } from '../core/errors';
import type { Transaction } from '../core/transaction';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import {
  type EntryDesc,
  type ExactTableDesc,
  ExactTableDescSchema,
  type TableDesc,
  TableType,
} from '../gen/forwarding/tables_pb';
import { defineTable } from '../kinds';
import type { Packet } from '../packet/packet';
import { member, type Verdict } from '../pipeline/action';
import { checkNamedValues, fieldScope } from '../pipeline/field-scope';
import { actionsKey } from '../pipeline/program-recipe';
import type { Run } from '../pipeline/run';
import type { BurstKeys } from '../specialiser/burst-keys';
import { type Course, UNFORESEEN } from '../specialiser/paths/course';
import { fields, message, optional, required, uint32 } from '../syntax';
import { anyMatch, exactEntries } from '../syntax/match-entries';
import type { Entries } from './entry-store';
import { ExactFormat } from './exact/exact-format';
import { ExactIndex, type ExactKey, Origin } from './exact/exact-index';
import { IndexedTable } from './indexed-table';
import { KeyLayout } from './keys/key-layout';

/** Matches the whole of a key. Its transient entries go when they are not used. */
export class ExactTable extends IndexedTable<ExactKey, ExactIndex> {
  constructor(
    context: Context,
    id: string,
    desc: TableDesc,
    settings: Pick<ExactTableDesc, 'fieldIds' | 'transientTimeout'> = member(desc.table, 'exact'),
  ) {
    const layout = new KeyLayout(settings.fieldIds, fieldScope(context));
    const timeoutMs = 1000 * settings.transientTimeout;
    const expire = (entry: number): void => this.expire(entry);
    const tellOf = (entry: number): void => this.tellOf(entry);
    const createIndex = (): ExactIndex => new ExactIndex(context, layout, timeoutMs, expire, tellOf);
    super(context, id, desc, new ExactFormat(layout), createIndex);
  }

  /** @internal */
  override get sharedEntries(): Entries<ExactKey, ExactIndex> | undefined {
    return this.isPlain && !this.store.index.ages ? super.sharedEntries : undefined;
  }

  lookup(packet: Packet, run: Run): Verdict {
    const { index } = this.store;
    const id = index.match(packet);
    if (id === 0) return this.miss(packet, run);
    if (!run.dry) index.refresh(id);
    return this.found(this.hit(id, run), packet, run);
  }

  /** @internal */
  lookAhead(keys: BurstKeys): void {
    this.store.index.lookAhead(keys);
  }

  /** @internal */
  override foresee(course: Course): Verdict {
    const { index } = this.store;
    if (!this.isPlain || index.ages) return UNFORESEEN;
    return this.foreseeMatch(course, index.keyOn(course), (probes) => index.answerAll(probes));
  }

  /** @internal */
  protected override codeToLookUp(names: Names): Code {
    if (!this.isPlain) return super.codeToLookUp(names);
    const { index } = this.store;
    const refresh = index.ages ? js`if (id !== 0 && !run.dry) table.store.index.refresh(id);` : js``;
    return js`${index.codeToMatch(js`table.store.index`, names)} ${refresh} ${this.codeToRun(js`id`)}`;
  }

  override add(desc: EntryDesc, actions: readonly ActionDesc[], tx: Transaction): void {
    checkNamedValues(desc, this.context);
    const { store } = this;
    const key = this.format.parse(desc);
    const id = store.index.find(key);
    if (id !== 0) {
      const { origin, deadline } = store.index.keyOf(id);
      if (origin === Origin.Static && key.origin !== Origin.Static) {
        if (actionsKey(actions) === actionsKey(store.programs.descs(store.programOf(id)))) return;
        const entry = this.format.identify(key);
        throw new FwdError('FAILED_PRECONDITION', `a transient entry cannot replace the static entry ${entry}`);
      }
      store.index.setOrigin(id, key.origin, undefined);
      tx.onRollback(() => store.index.setOrigin(id, origin, deadline));
    }
    store.put(key, actions, tx);
  }

  override givesWay({ entry }: EntryDesc): boolean {
    return member(entry, 'exact').transient;
  }

  override differs(present: EntryDesc, wanted: EntryDesc): boolean {
    return member(present.entry, 'exact').transient !== member(wanted.entry, 'exact').transient;
  }

  override hearShard(news: Int32Array): void {
    const nameAt = 2 + news[1];
    const name = Uint8Array.from(news.subarray(nameAt));
    this.heardOf({ origin: news[0], words: news.slice(2, nameAt), name, deadline: undefined });
  }

  /** Tells the other shards that the entry is there, and in use. */
  protected tellOf(id: number): void {
    this.context.shard?.tell(this, this.newsOf(id));
  }

  protected newsOf(id: number): number[] {
    const { origin, words, name } = this.store.index.keyOf(id);
    return [origin, words.length, ...words, ...name];
  }

  protected heardOf(key: ExactKey): void {
    const { index } = this.store;
    const id = index.find(key);
    if (id !== 0) index.prolong(id);
  }

  /** False in a subclass whose lookups do more. */
  private get isPlain(): boolean {
    return this.lookup === ExactTable.prototype.lookup;
  }

  private expire(id: number): void {
    if (this.store.index.originOf(id) === Origin.Transient) this.context.onLapse?.(this, this.entryAt(id).desc);
    this.store.evict(id);
  }
}

export const exactTable = defineTable({
  word: 'exact',
  about: 'Matches whole values.',
  proto: [TableType.EXACT, 'exact'],
  settings: message(
    ExactTableDescSchema,
    {
      fields: ['fieldIds', required(fields, 'the key')],
      timeoutSeconds: [
        'transientTimeout',
        optional(uint32, 'when an unused `transient` entry goes; never, by default'),
      ],
    },
    { short: 'fields' },
  ),
  takesActions: true,
  entries: (settings) => exactEntries(settings?.fieldIds),
  listings: { exact: (entry, kinds) => ({ match: anyMatch.write(entry.fields, kinds), transient: entry.transient }) },
  create: (context, id, desc) => new ExactTable(context, id, desc),
});
