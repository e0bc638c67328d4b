import { clone, equals } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { FwdError } from '../core/errors';
import { FwdObject } from '../core/object';
import type { Transaction } from '../core/transaction';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import { type EntryDesc, type TableDesc, TableDescSchema } from '../gen/forwarding/tables_pb';
import { sameWord } from './action';

export interface TableEntry {
  readonly desc: EntryDesc;
  readonly actions: readonly ActionDesc[];
  /** Pass it to `entries` to go on after this entry. */
  readonly next: number;
  /** Only with `count_hits`. */
  readonly hits?: number;
  /** Made by traffic or by another object: never exported, pruned or stored. */
  readonly ephemeral?: boolean;
}

/** Entries by small numbers from 1, which each keeps while it is there. */
export interface NumberedEntries {
  /** 0 if there is no such entry. */
  numberOf(desc: EntryDesc): number;
  at(number: number): TableEntry;
  /** The next number in use, or 0. */
  after(number: number): number;
}

/**
 * An object with entries: a match table, or one of the NDN tables. Every method that takes a transaction
 * must leave things exactly as they were on rollback, and refuses bad input with a FwdError.
 */
export abstract class Table extends FwdObject {
  static readonly noun: string = 'table';
  /** Its definition gives it, once it is built. */
  readonly kind: string = '';
  /** False if traffic makes all its entries, so that an export need not read them. */
  readonly provisionable: boolean = true;
  /** True if each shard has entries of its own, so that a listing asks them all. */
  readonly divided: boolean = false;
  /** True if an entry that is added again loses its place in the order. */
  readonly addsAnew: boolean = false;

  /** The constructor only checks and builds. Provisioning inserts the table, then calls `configure`. */
  constructor(
    context: Context,
    id: string,
    public desc: TableDesc,
  ) {
    super(context, id);
  }

  abstract get size(): number;

  /** Adds an entry, or gives an existing one new actions. */
  abstract add(desc: EntryDesc, actions: readonly ActionDesc[], tx: Transaction): void;

  /** Throws NOT_FOUND if there is no such entry. */
  abstract remove(desc: EntryDesc, tx: Transaction): void;

  abstract clear(tx: Transaction): void;

  /**
   * The entries from a cursor on; 0 is the start. A cursor outlives changes to the table: an entry that is there
   * throughout comes once. The iterator itself need not.
   */
  abstract entries(cursor: number): Iterable<TableEntry>;

  /** Text that is equal for two descriptors exactly when they name the same entry, however they spell it. */
  abstract identify(desc: EntryDesc): string;

  /** Whether adding `wanted` over `present`, which names the same entry, would change anything but its actions. */
  abstract differs(present: EntryDesc, wanted: EntryDesc): boolean;

  /** Whether the order in which entries were added has a meaning; if so, `ordered` gives them in that order. */
  ordered?(): Iterable<TableEntry>;

  /** In an ordered table, order matters only among entries that compete: those for which this is equal. */
  groupOf?(desc: EntryDesc): string;

  /** Whether `desc` would give way to a present entry of the same key, so that Apply must remove that one first. */
  givesWay?(desc: EntryDesc): boolean;

  /** Whether `desc` describes a table of the same kind. */
  isKindOf(desc: TableDesc): boolean {
    return desc.tableType === this.desc.tableType && sameWord(desc.table, this.desc.table);
  }

  /** If it can look its entries up by number, a large graph is compared with it without a copy of them all. */
  numbered?(): NumberedEntries;

  /** Whether `configure` can take `desc`, of the same type, and keep the entries. By default its settings must be equal. */
  canConfigure(desc: TableDesc): boolean {
    const settings = clone(TableDescSchema, this.desc);
    settings.table = desc.table;
    return equals(TableDescSchema, settings, this.desc);
  }

  /** Resolves the references in `desc` and applies its settings: at creation, and for each later change. */
  configure(desc: TableDesc, tx: Transaction): void {
    if (!this.isKindOf(desc) || !this.canConfigure(desc)) {
      throw new FwdError('FAILED_PRECONDITION', 'these settings are fixed when a table is created');
    }
    this.context.objects.changed();
    tx.assign<Table, 'desc'>(this, 'desc', desc);
  }

  override gauges(): Record<string, number> {
    return { entries: this.size };
  }
}
