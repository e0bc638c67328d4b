// Exact and prefix tables are in memory once. The first shard changes them in place, behind the gate. The others read
// them, and are told only what is not in that memory: where its pages are, and which program each handle stands for.
import type { FwdObject } from '../../core/object';
import type { Entries, EntryIndex } from '../../tables/entry-store';
import { IndexedTable } from '../../tables/indexed-table';
import type { Cleanups } from '../cleanups';
import type { TableNews } from '../protocol';

type AnyEntries = Entries<unknown, EntryIndex<unknown>>;

/** About what one takes, with its part of the index. */
const ENTRY_BYTES = 48;

/** Undefined unless the object is such a table. */
export function sharedEntriesOf(object: FwdObject | undefined): AnyEntries | undefined {
  return object instanceof IndexedTable ? object.sharedEntries : undefined;
}

export const isShared = (object: FwdObject): boolean => sharedEntriesOf(object) !== undefined;

export interface TableKeeper {
  /** Entries that the others read are about to change. */
  beforeChange(): void;
  /** So much memory is no longer in use. */
  discard(bytes: number): void;
}

interface Told {
  entries: AnyEntries | undefined;
  changed: boolean;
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
    const told: Told = { entries: undefined, changed: false };
    this.told.set(object, told);
    this.cleanups.listen(object, () => {
      this.told.delete(object);
      this.replace(told, undefined);
    });
  }

  take(): TableNews[] {
    const news: TableNews[] = [];
    for (const [table, told] of this.told) {
      const entries = sharedEntriesOf(table) as AnyEntries;
      const whole = entries !== told.entries;
      if (whole) this.replace(told, entries);
      if (whole || told.changed) news.push({ nid: table.nid, entries: entries.share(whole) });
      told.changed = false;
    }
    return news;
  }

  close(): void {
    for (const { entries } of this.told.values()) if (entries !== undefined) entries.beforeChange = undefined;
    this.told.clear();
  }

  /** A table that is cleared has new entries. They are built in this thread's memory while the others read the old. */
  private replace(told: Told, entries: AnyEntries | undefined): void {
    this.keeper.discard(ENTRY_BYTES * ((told.entries?.rows.peak ?? 0) + (entries?.rows.peak ?? 0)));
    told.entries = entries;
    if (entries === undefined) return;
    entries.beforeChange = (): void => {
      if (!told.changed) this.keeper.beforeChange();
      told.changed = true;
    };
  }
}
