// Match tables, and the next hops of a FIB, are in memory once. The first shard changes them in place, behind the gate.
// The others read them, and are told only what is not in that memory: where its pages are, and which program or which
// faces each number in it stands for.
import type { SharedContents } from '../../core/collections/sharing';
import type { FwdObject } from '../../core/object';
import { Transaction } from '../../core/transaction';
import { Fib } from '../../forwarder/tables/fib';
import { Rib } from '../../forwarder/tables/rib';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import type { Table, TableEntry } from '../../pipeline/table';
import { IndexedTable } from '../../tables/indexed-table';
import type { Cleanups } from '../cleanups';
import type { TableNews } from '../protocol';

/** Undefined unless the object is such a table. */
export function sharedContentsOf(object: FwdObject | undefined): SharedContents | undefined {
  if (object instanceof Fib) return object.sharedHops;
  return object instanceof IndexedTable ? object.sharedEntries : undefined;
}

const isShared = (object: FwdObject): boolean => sharedContentsOf(object) !== undefined;

/** Whether each shard has a copy of the entry. No packet looks in a RIB, and each shard has strategies of its own. */
export function isCopiedEntry(table: Table, { entry }: EntryDesc): boolean {
  return table instanceof Fib ? entry.case === 'strategy' : !(isShared(table) || table instanceof Rib);
}

/** The entries that each shard has a copy of; undefined if that is all of them. */
export function copiedEntriesOf(table: Table): TableEntry[] | undefined {
  if (table instanceof Fib) return [...table.strategyEntries(0)];
  return isShared(table) || table instanceof Rib ? [] : undefined;
}

/** For a shard that will hear of no more changes. */
export function stopReading(object: FwdObject): void {
  if (object instanceof Fib) object.dropSharedHops();
  else if (isShared(object)) Transaction.run((tx) => (object as Table).clear(tx));
}

export interface TableKeeper {
  /** What the others read is about to change. */
  beforeChange(): void;
  /** So much memory is no longer in use. */
  discard(bytes: number): void;
}

interface Told {
  contents: SharedContents | undefined;
  changed: boolean;
  /** How much of what the contents have discarded the keeper knows of. */
  discarded: number;
}

/** In the first shard: what the others have been told of each such table. */
export class SharedTables {
  private readonly told = new Map<FwdObject, Told>();

  constructor(
    private readonly cleanups: Cleanups,
    private readonly keeper: TableKeeper,
  ) {}

  /** Call it for each object. */
  notice(object: FwdObject): void {
    if (!isShared(object) || this.told.has(object)) return;
    const told: Told = { contents: undefined, changed: false, discarded: 0 };
    this.told.set(object, told);
    this.cleanups.listen(object, () => {
      this.told.delete(object);
      this.replace(told, undefined);
    });
  }

  take(): { tables: TableNews[]; fibs: TableNews[] } {
    const [tables, fibs]: TableNews[][] = [[], []];
    for (const [table, told] of this.told) {
      const contents = sharedContentsOf(table) as SharedContents;
      const whole = contents !== told.contents;
      if (whole) this.replace(told, contents);
      else if (told.changed) this.noteDiscarded(told, contents);
      else continue;
      (table instanceof Fib ? fibs : tables).push({ nid: table.nid, message: contents.share(whole) });
      told.changed = false;
    }
    return { tables, fibs };
  }

  close(): void {
    for (const { contents } of this.told.values()) if (contents !== undefined) contents.beforeChange = undefined;
    this.told.clear();
  }

  private noteDiscarded(told: Told, { discarded }: SharedContents): void {
    if (discarded > told.discarded) this.keeper.discard(discarded - told.discarded);
    told.discarded = discarded;
  }

  /** A table that is cleared has new contents. They are built in this thread's memory while the others read the old. */
  private replace(told: Told, contents: SharedContents | undefined): void {
    this.keeper.discard((told.contents?.allocated ?? 0) + (contents?.allocated ?? 0));
    told.contents = contents;
    if (contents === undefined) return;
    told.discarded = contents.discarded;
    contents.beforeChange = (): void => {
      if (!told.changed) this.keeper.beforeChange();
      told.changed = true;
    };
  }
}
