// Entries that other objects keep in a prefix table, as a router does its own subnets. They are ephemeral, and stand
// aside for a provisioned entry with the same key.
import { NumberColumn } from '../../core/collections/number-column';
import type { Context } from '../../core/context';
import type { Transaction } from '../../core/transaction';
import type { Program } from '../../pipeline/program';
import { type Entries, type EntryIndex, MOST_ENTRIES } from '../entry-store';
import type { PrefixKey } from './prefix-format';

export interface Lender {
  /** Above 0. For one key, the lower wins. */
  readonly rank: number;
  /** An entry that stood in the way of one of its own has gone. */
  lendAgain(): void;
}

const PROVISIONED = 0;

export class Loans {
  /** The lenders by a number of their own, and for each row the number of its lender. */
  private readonly lenders = new Map<number, Lender>();
  private readonly numbers = new Map<Lender, number>();
  private rows = new NumberColumn();
  /** Whether a lender has been refused the row's key, or pushed out of it. */
  private contested = new NumberColumn();
  private lastNumber = 0;
  private stale = false;

  /** `store` gives the entries as they are now. */
  constructor(
    private readonly context: Context,
    private readonly store: () => Entries<PrefixKey, EntryIndex<PrefixKey>>,
  ) {}

  isLent(id: number): boolean {
    return this.rows.get(id) !== PROVISIONED;
  }

  join(lender: Lender): void {
    // The other shards read the first one's entries.
    if (this.context.isCopy) return;
    this.numbers.set(lender, ++this.lastNumber);
    this.lenders.set(this.lastNumber, lender);
  }

  /** Takes out all that it has lent. */
  leave(lender: Lender): void {
    const number = this.numbers.get(lender);
    if (number === undefined) return;
    const { rows } = this.store();
    for (let id = rows.after(0); id !== 0; id = rows.after(id)) if (this.rows.get(id) === number) this.evict(id);
    this.numbers.delete(lender);
    this.lenders.delete(number);
  }

  lend(lender: Lender, key: PrefixKey, program: Program): void {
    const store = this.store();
    const number = this.numbers.get(lender);
    if (number === undefined) return;
    const id = store.index.find(key);
    if (id === 0) {
      if (store.rows.size < MOST_ENTRIES) this.rows.set(store.insert(key, store.programs.adopt(program)), number);
      return;
    }
    const holder = this.lenders.get(this.rows.get(id));
    if (holder !== lender) this.contested.set(id, 1);
    if (holder === undefined || (holder !== lender && holder.rank <= lender.rank)) return;
    this.rows.set(id, number);
    if (store.programs.actions(store.programOf(id)) !== program.actions)
      store.reprogram(id, store.programs.adopt(program));
  }

  withdraw(lender: Lender, key: PrefixKey): void {
    const id = this.store().index.find(key);
    if (id !== 0 && this.rows.get(id) === this.numbers.get(lender)) this.evict(id);
  }

  /** The row was provisioned, perhaps over a lent entry. */
  provisioned(id: number, tx: Transaction): void {
    if (!this.isLent(id)) return;
    this.assign(this.rows, id, PROVISIONED, tx);
    this.assign(this.contested, id, 1, tx);
  }

  /** The row, which was provisioned, is removed. */
  removed(id: number, tx: Transaction): void {
    if (this.contested.get(id) === 0) return;
    this.assign(this.contested, id, 0, tx);
    this.refillOnCommit(tx);
  }

  /** The table has a new, empty store. */
  cleared(tx: Transaction): void {
    const { rows, contested } = this;
    this.rows = new NumberColumn();
    this.contested = new NumberColumn();
    tx.onRollback(() => Object.assign(this, { rows, contested }));
    this.refillOnCommit(tx);
  }

  /** The table is gone. */
  close(): void {
    this.numbers.clear();
    this.lenders.clear();
  }

  private assign(column: NumberColumn, id: number, value: number, tx: Transaction): void {
    const before = column.get(id);
    column.set(id, value);
    tx.onRollback(() => column.set(id, before));
  }

  private evict(id: number): void {
    if (this.contested.get(id) !== 0) {
      this.stale = true;
      // Not now: the lender may be in the middle of its own changes.
      this.context.clock.defer(() => this.context.guard(() => this.refill()));
    }
    this.rows.set(id, PROVISIONED);
    this.contested.set(id, 0);
    this.store().evict(id);
  }

  private refillOnCommit(tx: Transaction): void {
    this.stale = true;
    tx.onCommit(() => this.refill());
  }

  private refill(): void {
    if (!this.stale) return;
    this.stale = false;
    for (const lender of this.lenders.values()) lender.lendAgain();
  }
}
