// Makes the entries of a table match a graph, and leaves alone those that do already. It keeps a number for each
// entry and no more, so that a table of millions can be compared.
import { NumberColumn } from '../../core/collections/number-column';
import { invalid } from '../../core/errors';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import { Change_Verb as Verb } from '../../gen/fwdplane/v1/service_pb';
import type { Table, TableEntry } from '../../pipeline/table';
import { Lasting } from '../export/provisioned';
import { type Rewrite, rewriteActions, rewriteEntry } from '../naming/field-values';
import { mentionsAny } from '../naming/mentions';
import type { Editor } from '../transactions/editor';
import { EntryResolver, eachEntry } from '../transactions/entry-operations';
import type { Entry } from '../wire/packed-entries';
import { effectKey } from './effect';
import { PresentEntries } from './present-entries';
import { PreviousEntries } from './previous-entries';
import { entriesText, type Report } from './report';

export interface EntryOptions {
  readonly prune: boolean;
  /** IDs that now name another object than the one that the table holds. */
  readonly stale: ReadonlySet<string>;
  /** Set if ports are replaced, since fields hold their NIDs. */
  readonly renumber: Rewrite | undefined;
  /** What the graph had before it was edited. Only the difference is applied. */
  readonly previous: Iterable<Entry> | undefined;
  readonly lastEntryCounts: boolean;
  /** Set if a person wants to know more. */
  readonly report: Report | undefined;
}

const VERBS = { added: Verb.CREATE, changed: Verb.UPDATE, moved: Verb.REPLACE, removed: Verb.DELETE } as const;
/** So that a small graph is not held up by a large table. */
const MOST_KEPT_COUNTED = 1000;

class EntrySync {
  readonly counts = { added: 0, changed: 0, moved: 0, removed: 0 };
  private present: PresentEntries;
  private readonly resolved: EntryResolver;
  private readonly keys = new WeakMap<readonly ActionDesc[], string>();
  /** For each group, the number of the last entry that is in its place; Infinity once one had to go to the end. */
  private readonly reached = new Map<string, number>();

  constructor(
    private readonly editor: Editor,
    private readonly table: Table,
    private readonly options: EntryOptions,
  ) {
    this.present = new PresentEntries(table);
    this.resolved = new EntryResolver(table.context);
  }

  run(entries: Iterable<Entry>): void {
    const { prune, stale, renumber, previous, lastEntryCounts } = this.options;
    // Of an edited graph, no entry is sure to be applied, so all that are there are brought up to date.
    if (this.table.size > 0 && (prune || stale.size > 0 || renumber)) {
      this.seeToTheRest(previous ? [] : entries);
      if (previous) this.present = new PresentEntries(this.table);
    }
    const { present, resolved } = this;
    const before = previous && new PreviousEntries(this.table, previous, resolved, present);
    // By the number of an entry, its index in the graph plus 1.
    const given = new NumberColumn();
    eachEntry(entries, (entry, index) => {
      const desc = resolved.desc(entry);
      const number = present.numberOf(desc);
      const actions = resolved.actions(entry);
      const repeated = given.get(number) > 0;
      if (repeated && !lastEntryCounts) throw invalid(`it has the same key as entries[${given.get(number) - 1}]`);
      const unedited = before?.had(desc, actions);
      if (repeated) this.editor.addEntry(this.table, desc, actions);
      else if (unedited) this.leaveAlone(number);
      else this.want(desc, actions, number);
      // Adding may have given it a number, or another one.
      const now = present.numberOf(desc);
      if (now !== 0) given.set(now, index + 1);
    });
    for (const { desc, actions } of before?.dropped() ?? []) this.drop(desc, actions);
    if (this.options.report && !prune && !previous) this.reportKept(this.options.report, given);
  }

  private reportKept(report: Report, given: NumberColumn): void {
    const lasting = new Lasting(this.table.context, { liveOnly: true });
    let count = 0;
    for (const number of this.present.numbers()) {
      const entry = given.get(number) > 0 ? undefined : this.present.at(number);
      if (entry === undefined || !lasting.entry(entry.desc, entry.actions)) continue;
      report.entry(Verb.KEEP, entry);
      if (++count > MOST_KEPT_COUNTED) break;
    }
    if (count > MOST_KEPT_COUNTED) report.kept.push(`over ${entriesText(MOST_KEPT_COUNTED)}`);
    else if (count > 0) report.kept.push(entriesText(count));
  }

  private note(what: keyof typeof VERBS, entry: Pick<TableEntry, 'desc' | 'actions'>, before?: TableEntry): void {
    this.counts[what]++;
    this.options.report?.entry(VERBS[what], entry, before?.actions);
  }

  /** It stays as it is provisioned, or removed; but where order matters, it follows the edits around it. */
  private leaveAlone(number: number): void {
    const entry = this.table.ordered && this.present.at(number);
    if (entry !== undefined) this.want(entry.desc, entry.actions, number);
  }

  /** Unless it has been given other actions since: then it is no longer the graph's. */
  private drop(desc: EntryDesc, actions: readonly ActionDesc[]): void {
    const entry = this.present.at(this.present.numberOf(desc));
    if (entry === undefined || this.keyOf(entry.actions) !== this.keyOf(actions)) return;
    this.editor.removeEntry(this.table, entry.desc);
    this.note('removed', entry);
  }

  /** The entries that the graph lacks. */
  private seeToTheRest(entries: Iterable<Entry>): void {
    const { present } = this;
    const wanted = new NumberColumn();
    eachEntry(entries, (entry) => {
      const number = present.numberOf(this.resolved.desc(entry));
      if (number !== 0) wanted.set(number, 1);
    });
    const lasting = new Lasting(this.table.context, { liveOnly: true });
    // All of them first, since a number that is freed may be given out again.
    for (const number of Int32Array.from(present.numbers()).filter((each) => !wanted.get(each))) {
      const entry = present.at(number);
      if (entry !== undefined && lasting.entry(entry.desc, entry.actions)) this.leftOver(entry, wanted);
    }
  }

  private leftOver(present: TableEntry, wanted: NumberColumn): void {
    const { prune, renumber } = this.options;
    const desc = renumber ? rewriteEntry(present.desc, renumber) : present.desc;
    const actions = renumber ? rewriteActions(present.actions, renumber) : present.actions;
    const moved = desc !== present.desc;
    if (prune || moved) this.editor.removeEntry(this.table, present.desc);
    if (prune || (moved && wanted.get(this.present.numberOf(desc)))) this.note('removed', present);
    else if (moved || actions !== present.actions || this.isStale(desc, actions)) {
      this.editor.addEntry(this.table, desc, actions);
      this.note('changed', { desc, actions }, present);
    }
  }

  private want(desc: EntryDesc, actions: readonly ActionDesc[], number: number): void {
    const present = this.present.at(number);
    const changed =
      present === undefined ||
      this.keyOf(actions) !== this.keyOf(present.actions) ||
      this.table.differs(present.desc, desc) ||
      this.isStale(desc, actions);
    const stays = this.keepsPlace(desc, present === undefined || (changed && this.table.addsAnew) ? 0 : number);
    if (stays && !changed) return;
    if (present !== undefined && (!stays || this.table.givesWay?.(desc)))
      this.editor.removeEntry(this.table, present.desc);
    this.editor.addEntry(this.table, desc, actions);
    this.note(present === undefined ? 'added' : changed ? 'changed' : 'moved', { desc, actions }, present);
  }

  /** `number` is 0 for an entry that will go to the end. */
  private keepsPlace(desc: EntryDesc, number: number): boolean {
    if (this.table.ordered === undefined) return true;
    const group = this.table.groupOf?.(desc) ?? '';
    const stays = number > (this.reached.get(group) ?? 0);
    this.reached.set(group, stays ? number : Number.POSITIVE_INFINITY);
    return stays;
  }

  private isStale(desc: EntryDesc, actions: readonly ActionDesc[]): boolean {
    return mentionsAny([desc, actions], this.options.stale);
  }

  private keyOf(actions: readonly ActionDesc[]): string {
    let key = this.keys.get(actions);
    if (key === undefined) {
      key = effectKey(actions);
      this.keys.set(actions, key);
    }
    return key;
  }
}

/** Returns what it did, such as `3 entries added`. */
export function syncEntries(editor: Editor, table: Table, entries: Iterable<Entry>, options: EntryOptions): string[] {
  const [first] = entries;
  const { previous, prune, stale, renumber, report } = options;
  if (first === undefined && !previous && !prune && stale.size === 0 && !renumber && !report) return [];
  const sync = new EntrySync(editor, table, options);
  sync.run(entries);
  return Object.entries(sync.counts)
    .filter(([, count]) => count > 0)
    .map(([verb, count]) => `${entriesText(count)} ${verb}`);
}
