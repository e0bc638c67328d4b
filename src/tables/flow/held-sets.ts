import type { Composite, FwdObject } from '../../core/object';
import type { Transaction } from '../../core/transaction';
import type { ValueSet } from '../value-set';

/** The sets that the entries of a table name. The table holds each once, however many do. */
export class HeldSets implements Composite {
  private readonly uses = new Map<ValueSet, number>();

  constructor(private readonly holder: FwdObject) {}

  hold(sets: readonly ValueSet[], tx: Transaction): void {
    for (const set of sets) {
      const uses = this.uses.get(set) ?? 0;
      if (uses === 0) this.holder.context.objects.acquire(set, this.holder);
      this.uses.set(set, uses + 1);
      tx.onRollback(() => this.drop(set, 1));
    }
  }

  release(sets: readonly ValueSet[], tx: Transaction): void {
    for (const set of sets) tx.onCommit(() => this.drop(set, 1));
  }

  cleanup(): void {
    for (const [set, uses] of this.uses) this.drop(set, uses);
  }

  private drop(set: ValueSet, count: number): void {
    const uses = this.uses.get(set);
    if (uses === undefined) return;
    this.uses.set(set, uses - count);
    if (uses > count) return;
    this.uses.delete(set);
    this.holder.context.objects.release(set, this.holder);
  }
}
