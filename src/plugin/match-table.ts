// A plugin's match table gives only its way to find an entry. Actions, transactions, listing and hits are done here.
import { Rows } from '../core/collections/rows';
import type { FwdObject } from '../core/object';
import { References } from '../core/references';
import { defineTable } from '../kinds';
import type { Definition } from '../kinds/definition';
import type { Packet } from '../packet/packet';
import { type Compiler, member, type Verdict } from '../pipeline/action';
import { compilerFor } from '../pipeline/program';
import type { Run } from '../pipeline/run';
import { openEntries } from '../syntax';
import type { NoSettings, Settings, SettingsByKey, ValueOf } from '../syntax/settings';
import type { EntryIndex } from '../tables/entry-store';
import { type EntryFormat, IndexedTable } from '../tables/indexed-table';

/** Finds entries, which it knows by numbers above 0. */
export interface MatchIndex<Entry> {
  /** The entry is new. It may throw to refuse it, and must then have changed nothing. */
  insert(id: number, entry: Entry): void;
  delete(id: number, entry: Entry): void;
  /** The entry that the packet matches, or 0. */
  match(packet: Packet): number;
}

export interface MatchTableDefinition<Word extends string, S extends Settings, Short, E extends SettingsByKey>
  extends Definition<Word, S, Short> {
  /** The keys of an entry, besides its actions under `do`. Together they identify it. */
  readonly entry: E;
  /** Makes an empty index: when the table is created, and each time that it is cleared. */
  index(settings: ValueOf<S>, compiler: Compiler): MatchIndex<ValueOf<E>>;
}

class KeptIndex<Key> implements EntryIndex<Key> {
  readonly rows = new Rows(1);
  readonly own: MatchIndex<Key>;
  private readonly ids = new Map<string, number>();
  private readonly keys = new Map<number, Key>();
  private readonly references: References;

  constructor(
    private readonly table: FwdObject,
    private readonly format: EntryFormat<Key>,
    make: (compiler: Compiler) => MatchIndex<Key>,
  ) {
    this.references = new References(table);
    try {
      this.own = make(compilerFor(table.context, this.references));
    } catch (error) {
      this.cleanup();
      throw error;
    }
  }

  find(key: Key): number {
    return this.ids.get(this.format.identify(key)) ?? 0;
  }

  insert(key: Key): number {
    const id = this.rows.allocate();
    try {
      this.own.insert(id, key);
    } catch (error) {
      this.rows.free(id);
      throw error;
    }
    this.ids.set(this.format.identify(key), id);
    this.keys.set(id, key);
    return id;
  }

  /** It also undoes an insert, so it must not fail. */
  delete(id: number): void {
    const key = this.keyOf(id);
    try {
      this.own.delete(id, key);
    } catch (error) {
      this.table.context.report(error, `${this.table.label} failed to delete an entry`);
    }
    this.ids.delete(this.format.identify(key));
    this.keys.delete(id);
    this.rows.free(id);
  }

  keyOf(id: number): Key {
    return this.keys.get(id) as Key;
  }

  cleanup(): void {
    this.references.cleanup();
  }
}

class PluginTable<Key> extends IndexedTable<Key, KeptIndex<Key>> {
  lookup(packet: Packet, run: Run): Verdict {
    const { own, rows } = this.store.index;
    const id = own.match(packet);
    if (id === 0) return this.miss(packet, run);
    if (!Number.isInteger(id) || !rows.has(id)) throw new TypeError(`${this.label} matched ${id}, which is no entry`);
    return this.found(this.hit(id, run), packet, run);
  }
}

export function defineMatchTable<
  const Word extends string,
  E extends SettingsByKey,
  S extends Settings = NoSettings,
  Short extends keyof S & string = never,
>(definition: MatchTableDefinition<Word, S, Short, E>) {
  const entries = openEntries(definition.word, definition.entry);
  const format: EntryFormat<ValueOf<E>> = {
    ...entries,
    identify: (key) => member(entries.describe(key).entry, 'open').settings,
  };
  return defineTable({
    ...definition,
    entries,
    takesActions: true,
    create: (context, id, desc, settings) =>
      new PluginTable(
        context,
        id,
        desc,
        format,
        (table) => new KeptIndex(table, format, (compiler) => definition.index(settings, compiler)),
      ),
  });
}
