import { type Code, js, type Names } from '../core/code';
import type { Context } from '../core/context';
import { FwdError } from '../core/errors';
import type { Transaction } from '../core/transaction';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import { type EntryDesc, PrefixTableDescSchema, type TableDesc, TableType } from '../gen/forwarding/tables_pb';
import { defineTable } from '../kinds';
import type { Packet } from '../packet/packet';
import { member, type Verdict } from '../pipeline/action';
import { checkNamedValues, fieldScope } from '../pipeline/field-scope';
import type { Run } from '../pipeline/run';
import type { TableEntry } from '../pipeline/table';
import type { BurstKeys } from '../specialiser/burst-keys';
import { type Course, UNFORESEEN } from '../specialiser/paths/course';
import { fields, message, required } from '../syntax';
import { anyMatch, prefixEntries } from '../syntax/match-entries';
import { IndexedTable } from './indexed-table';
import { KeyLayout } from './keys/key-layout';
import { Loans } from './prefix/loans';
import { NameIndex } from './prefix/name-index';
import { PrefixFormat, type PrefixKey } from './prefix/prefix-format';
import { TrieIndex } from './prefix/trie-index';

/** Finds the longest prefix of the last field, in bits or in name components. The fields before it match exactly. */
export class PrefixTable extends IndexedTable<PrefixKey, TrieIndex | NameIndex> {
  static override readonly noun: string = 'prefix table';
  readonly loans: Loans = new Loans(this.context, () => this.store);

  constructor(context: Context, id: string, desc: TableDesc) {
    const layout = new KeyLayout(member(desc.table, 'prefix').fieldIds, fieldScope(context));
    const Index = layout.named ? NameIndex : TrieIndex;
    super(context, id, desc, new PrefixFormat(layout), () => new Index(context.random, layout));
  }

  lookup(packet: Packet, run: Run): Verdict {
    const { index, programs, rows } = this.store;
    if (rows.size === 0) return this.miss(packet, run);
    if (index instanceof TrieIndex && !this.needsEntry(run)) {
      const program = index.matchProgram(packet);
      return program < 0 ? this.miss(packet, run) : this.found(programs.actions(program), packet, run);
    }
    const id = index.match(packet);
    return id === 0 ? this.miss(packet, run) : this.found(this.hit(id, run), packet, run);
  }

  /** @internal */
  lookAhead(keys: BurstKeys): void {
    const { index } = this.store;
    if (index instanceof TrieIndex) index.lookAhead(keys);
  }

  /** @internal */
  override foresee(course: Course): Verdict {
    const { index } = this.store;
    if (!(index instanceof TrieIndex)) return UNFORESEEN;
    return this.foreseeMatch(course, index.keyOn(course), (probes) => index.answerAll(probes));
  }

  /** @internal */
  protected override codeToLookUp(names: Names): Code {
    const { index } = this.store;
    if (!(index instanceof TrieIndex)) return super.codeToLookUp(names);
    return js`if (table.desc.countHits) return table.lookup(packet, run);
      ${index.codeToMatchProgram(js`table.store.index`, names)}
      if (program < 0) ${this.codeToMiss}
      ${this.codeForFound(js`table.store.programs.actions(program)`)}`;
  }

  override add(desc: EntryDesc, actions: readonly ActionDesc[], tx: Transaction): void {
    checkNamedValues(desc, this.context);
    this.loans.provisioned(this.store.put(this.format.parse(desc), actions, tx), tx);
  }

  override clear(tx: Transaction): void {
    super.clear(tx);
    this.loans.cleared(tx);
  }

  protected override removeRow(id: number, tx: Transaction): void {
    if (this.loans.isLent(id)) {
      throw new FwdError('FAILED_PRECONDITION', 'a router or Linux keeps this route; add an entry to override it');
    }
    super.removeRow(id, tx);
    this.loans.removed(id, tx);
  }

  protected override entryAt(id: number): TableEntry {
    return this.loans.isLent(id) ? { ...super.entryAt(id), ephemeral: true } : super.entryAt(id);
  }

  protected override close(): void {
    this.loans.close();
    super.close();
  }
}

export const prefixTable = defineTable({
  word: 'prefix',
  about: 'Matches the longest prefix of the last field.',
  proto: [TableType.PREFIX, 'prefix'],
  settings: message(PrefixTableDescSchema, { fields: ['fieldIds', required(fields, 'the key')] }, { short: 'fields' }),
  takesActions: true,
  entries: (settings) => prefixEntries(settings?.fieldIds),
  listings: { prefix: (entry, kinds) => ({ match: anyMatch.write(entry.fields, kinds) }) },
  create: (context, id, desc) => new PrefixTable(context, id, desc),
});
