import { type Code, js } from '../core/code';
import { COLUMNS, type Probes } from '../core/collections/probes';
import type { Context } from '../core/context';
import { FwdError } from '../core/errors';
import type { FwdObject } from '../core/object';
import type { Transaction } from '../core/transaction';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import { CounterId } from '../gen/forwarding/common_pb';
import type { EntryDesc, TableDesc } from '../gen/forwarding/tables_pb';
import type { ActionList, Verdict } from '../pipeline/action';
import { checkNamedValues } from '../pipeline/field-scope';
import { MatchTable } from '../pipeline/match-table';
import type { Run } from '../pipeline/run';
import type { NumberedEntries, TableEntry } from '../pipeline/table';
import { Answer, type Course, UNFORESEEN } from '../specialiser/paths/course';
import type { Word } from '../specialiser/paths/plain-frames';
import { Entries, type EntryIndex } from './entry-store';

/** How the entries of one table are spelled. */
export interface EntryFormat<Key> {
  /** Throws if the descriptor does not fit the table. */
  parse(desc: EntryDesc): Key;
  describe(key: Key): EntryDesc;
  /** Equal for the keys of one entry. */
  identify(key: Key): string;
}

export interface HitSlice {
  readonly hits: [EntryDesc, number][];
  /** Undefined at the end. */
  readonly next: number | undefined;
}

/** So that the shard which is asked soon forwards again. */
const enum Slice {
  Hits = 1024,
  Rows = 65_536,
}

/** What all match tables share: changes that roll back, listing, hits and traces. */
export abstract class IndexedTable<Key, Index extends EntryIndex<Key>> extends MatchTable {
  protected store: Entries<Key, Index>;

  constructor(
    context: Context,
    id: string,
    desc: TableDesc,
    protected readonly format: EntryFormat<Key>,
    private readonly createIndex: (table: FwdObject) => Index,
  ) {
    super(context, id, desc);
    this.store = new Entries(this, createIndex(this));
  }

  get size(): number {
    return this.store.rows.size;
  }

  /** @internal Its entries, if shards can all look in one copy: no packet changes them, and they lie in typed arrays. */
  get sharedEntries(): Entries<Key, Index> | undefined {
    return this.store.index.sharable && this.store;
  }

  add(desc: EntryDesc, actions: readonly ActionDesc[], tx: Transaction): void {
    checkNamedValues(desc, this.context);
    this.store.put(this.format.parse(desc), actions, tx);
  }

  remove(desc: EntryDesc, tx: Transaction): void {
    const key = this.parseKnown(desc);
    const id = this.store.index.find(key);
    if (id === 0) throw new FwdError('NOT_FOUND', `there is no entry ${this.format.identify(key)}`);
    this.removeRow(id, tx);
  }

  clear(tx: Transaction): void {
    const before = this.store;
    const after = new Entries<Key, Index>(this, this.createIndex(this));
    this.store = after;
    tx.onCommit(() => before.cleanup());
    tx.onRollback(() => {
      after.cleanup();
      this.store = before;
    });
  }

  *entries(cursor: number): Iterable<TableEntry> {
    for (let id = this.store.rows.after(cursor); id !== 0; id = this.store.rows.after(id)) yield this.entryAt(id);
  }

  override numbered(): NumberedEntries {
    return {
      numberOf: (desc) => this.store.index.find(this.parseKnown(desc)),
      at: (id) => this.entryAt(id),
      after: (id) => this.store.rows.after(id),
    };
  }

  /** @internal For a copy in another shard: some of the entries after `cursor` that were hit since it was last asked. */
  takeHits(cursor: number): HitSlice {
    const { rows, hits, index } = this.store;
    const taken: HitSlice['hits'] = [];
    for (let id = rows.after(cursor); id !== 0; id = rows.after(id)) {
      if (hits.get(id) > 0) taken.push([this.format.describe(index.keyOf(id)), hits.get(id)]);
      hits.set(id, 0);
      if (taken.length === Slice.Hits || id - cursor >= Slice.Rows) return { hits: taken, next: id };
    }
    return { hits: taken, next: undefined };
  }

  /** @internal */
  addHits(desc: EntryDesc, count: number): void {
    const { hits, index } = this.store;
    const id = index.find(this.context.whileRestoring(() => this.format.parse(desc)));
    if (id !== 0) hits.set(id, hits.get(id) + count);
  }

  identify(desc: EntryDesc): string {
    return this.format.identify(this.parseKnown(desc));
  }

  differs(_present: EntryDesc, _wanted: EntryDesc): boolean {
    return false;
  }

  protected removeRow(id: number, tx: Transaction): void {
    this.store.remove(id, tx);
  }

  protected entryAt(id: number): TableEntry {
    const { store } = this;
    return {
      desc: this.format.describe(store.index.keyOf(id)),
      actions: store.programs.descs(store.programOf(id)),
      next: id,
      hits: this.desc.countHits ? store.hits.get(id) : undefined,
    };
  }

  /** The entries, oldest first. */
  protected *bySequence(sequenceOf: (id: number) => number): Iterable<TableEntry> {
    const ids: number[] = [];
    for (let id = this.store.rows.after(0); id !== 0; id = this.store.rows.after(id)) ids.push(id);
    for (const id of ids.sort((a, b) => sequenceOf(a) - sequenceOf(b))) yield this.entryAt(id);
  }

  /** Whether a match is counted or traced, so that its actions alone will not do. */
  protected needsEntry(run: Run): boolean {
    return this.desc.countHits || run.trace !== undefined;
  }

  /** Counts and traces a match, and returns the entry's actions. */
  protected hit(id: number, run: Run): ActionList {
    const { store } = this;
    if (this.desc.countHits && !run.dry) store.hits.increment(id);
    if (run.trace !== undefined) run.trace.match(this, this.entryAt(id).desc);
    return store.programs.actions(store.programOf(id));
  }

  /** @internal Statements that return the verdict of the entry `id`, or of a miss if that is 0. */
  protected codeToRun(id: Code): Code {
    return js`if (${id} === 0) ${this.codeToMiss}
      if (table.desc.countHits && !run.dry) table.store.hits.increment(${id});
      ${this.codeForFound(js`table.store.programs.actions(table.store.programOf(${id}))`)}`;
  }

  /**
   * @internal A lookup on a course. `match` leaves an `Answer` for each key, in which the number is a program.
   * `variant` tells apart searches of this table that answer differently.
   */
  protected foreseeMatch(
    course: Course,
    key: Word[] | undefined,
    match: (probes: Probes) => void,
    variant = '',
  ): Verdict {
    if (key === undefined || key.length > COLUMNS || this.desc.countHits) return UNFORESEEN;
    const { programs } = this.store;
    const answer =
      this.size === 0 ? Answer.Plain : course.lookUp(`${this.nid} ${variant}`, key, Answer.First + programs.end, match);
    if (answer < Answer.First) return answer === Answer.Plain ? this.foreseeMiss(course) : UNFORESEEN;
    course.count(this, CounterId.HITS);
    return course.execute(programs.actions(answer - Answer.First));
  }

  protected override close(): void {
    this.store.cleanup();
  }

  /** As `format.parse`. It also takes an entry that is here, and has outlived a field of a declared header. */
  private parseKnown(desc: EntryDesc): Key {
    try {
      return this.format.parse(desc);
    } catch (error) {
      const key = this.context.whileRestoring(() => this.format.parse(desc));
      if (this.store.index.find(key) === 0) throw error;
      return key;
    }
  }
}
