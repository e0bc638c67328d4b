import { NumberColumn } from '../core/collections/number-column';
import type { Rows } from '../core/collections/rows';
import type { Sharable, SharedContents } from '../core/collections/sharing';
import { FwdError } from '../core/errors';
import type { Composite, FwdObject } from '../core/object';
import type { ObjectTable } from '../core/object-table';
import type { Transaction } from '../core/transaction';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import { ProgramPool, type SharedProgram } from '../pipeline/program-pool';

export const MOST_ENTRIES = 16_000_000;

/** About what an entry takes, with its part of the index. */
const ENTRY_BYTES = 48;

/** The column of an index's rows that is not its own: it holds the entry's program. */
export const PROGRAM = 0;

/** How one kind of table arranges its keys. An entry is a row, and 0 stands for none. */
export interface EntryIndex<Key> extends Partial<Composite> {
  readonly rows: Rows;
  /** All that lookups read, if other threads can read it in place. */
  readonly sharable?: Sharable | undefined;
  /** For `SharedContents`, where entries take more than their rows and hashes, or give memory back. */
  readonly allocatedBesides?: number;
  readonly discarded?: number;
  find(key: Key): number;
  /** The key is new. If it is refused, nothing has changed. */
  insert(key: Key): number;
  delete(id: number): void;
  /** Hears that the entry has another program. */
  reprogrammed?(id: number): void;
  /** All that `insert` needs to make the entry again as it is now. */
  keyOf(id: number): Key;
}

interface SharedEntries {
  readonly index: unknown;
  readonly programs: readonly SharedProgram[];
  /** The rows that are other entries now, and so have had no hits. */
  readonly added: readonly number[];
}

/** The entries of a table: an index, and the actions and hits of each row. Clearing a table replaces the whole. */
export class Entries<Key, Index extends EntryIndex<Key>> implements Composite, SharedContents<SharedEntries> {
  readonly programs: ProgramPool;
  readonly hits = new NumberColumn();
  readonly rows: Rows;
  private readonly objects: ObjectTable;
  beforeChange: (() => void) | undefined = undefined;
  private readonly added: number[] = [];
  private readonly undoInsert = (id: number): void => {
    if (this.added.at(-1) === id) this.added.pop();
    this.delete(id);
  };

  constructor(
    owner: FwdObject,
    readonly index: Index,
  ) {
    this.programs = new ProgramPool(owner);
    this.rows = index.rows;
    this.objects = owner.context.objects;
    this.objects.changed();
  }

  get allocated(): number {
    return ENTRY_BYTES * this.rows.peak + (this.index.allocatedBesides ?? 0);
  }

  get discarded(): number {
    return this.index.discarded ?? 0;
  }

  /** A handle in `programs`. */
  programOf(id: number): number {
    return this.rows.get(id, PROGRAM);
  }

  /** Adds an entry, or gives the one that has this key new actions. */
  put(key: Key, actions: readonly ActionDesc[], tx: Transaction): number {
    const present = this.index.find(key);
    if (present !== 0) {
      this.replaceActions(present, actions, tx);
      return present;
    }
    if (this.rows.size >= MOST_ENTRIES) {
      throw new FwdError('RESOURCE_EXHAUSTED', `a table holds at most ${MOST_ENTRIES} entries`);
    }
    const id = this.insert(key, this.programs.acquire(actions, tx));
    tx.onRollback(this.undoInsert, id);
    return id;
  }

  remove(id: number, tx: Transaction): void {
    const key = this.index.keyOf(id);
    const program = this.programOf(id);
    const hits = this.hits.get(id);
    this.delete(id);
    // Rows are given out in the reverse of the order that they were freed in, so the entry gets its id back.
    tx.onRollback(() => this.hits.set(this.place(key, program), hits));
    tx.onCommit(() => this.programs.release(program));
  }

  /** Adds an entry for good. It takes over one use of `program`. */
  insert(key: Key, program: number): number {
    const id = this.place(key, program);
    if (this.beforeChange !== undefined) this.added.push(id);
    return id;
  }

  /** Changes an entry's actions for good. It takes over one use of `program`. */
  reprogram(id: number, program: number): void {
    const before = this.programOf(id);
    this.setProgram(id, program);
    this.programs.release(before);
  }

  /** Removes an entry for good. */
  evict(id: number): void {
    const program = this.programOf(id);
    this.delete(id);
    this.programs.release(program);
  }

  cleanup(): void {
    this.index.cleanup?.();
    this.programs.cleanup();
  }

  /** See `Sharable`. Only if the index is. */
  share(whole: boolean): SharedEntries {
    const index = this.index.sharable?.share(whole);
    return { index, programs: this.programs.share(whole), added: this.added.splice(0) };
  }

  follow({ index, programs, added }: SharedEntries, tx: Transaction): void {
    this.objects.changed();
    this.index.sharable?.follow(index, tx);
    this.programs.follow(programs, tx);
    for (const id of added) this.hits.set(id, 0);
  }

  private change(): void {
    this.objects.changed();
    this.beforeChange?.();
  }

  private place(key: Key, program: number): number {
    this.change();
    const id = this.index.insert(key);
    this.rows.set(id, PROGRAM, program);
    this.hits.set(id, 0);
    return id;
  }

  private replaceActions(id: number, actions: readonly ActionDesc[], tx: Transaction): void {
    const before = this.programOf(id);
    this.setProgram(id, this.programs.replace(before, actions, tx));
    tx.onRollback(() => this.setProgram(id, before));
  }

  private delete(id: number): void {
    this.change();
    this.index.delete(id);
  }

  private setProgram(id: number, program: number): void {
    this.change();
    this.rows.set(id, PROGRAM, program);
    this.index.reprogrammed?.(id);
  }
}
