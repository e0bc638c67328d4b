import type { Composite, FwdObject, ObjectClass } from './object';
import type { ObjectRef } from './object-table';
import type { Transaction } from './transaction';

/** References that one object takes together and gives back together. */
export class References implements Composite {
  private held: FwdObject[] = [];

  constructor(readonly holder: FwdObject) {}

  get objects(): readonly FwdObject[] {
    return this.held;
  }

  /** Finds an object of the expected class, and holds it. */
  resolve<T extends FwdObject>(ref: ObjectRef, expected: ObjectClass<T>): T {
    return this.hold(this.holder.context.objects.get(ref, expected));
  }

  hold<T extends FwdObject>(object: T): T {
    this.holder.context.objects.acquire(object, this.holder);
    this.held.push(object);
    return object;
  }

  /** Starts afresh. The commit releases what was held until now; a rollback releases what is held from now on. */
  renew(tx: Transaction): this {
    const before = this.held;
    this.held = [];
    tx.onCommit(() => this.release(before));
    tx.onRollback(() => {
      this.cleanup();
      this.held = before;
    });
    return this;
  }

  cleanup(): void {
    const { held } = this;
    this.held = [];
    this.release(held);
  }

  private release(objects: FwdObject[]): void {
    for (const object of objects) this.holder.context.objects.release(object, this.holder);
  }
}
