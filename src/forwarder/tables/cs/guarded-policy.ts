import type { FwdObject } from '../../../core/object';
import type { CsEntries } from './cs-entries';
import type { CachePolicy } from './policy';

/** A plugin's policy. Where it throws, or names no entry, the store stays whole and within its capacity. */
export class GuardedPolicy implements CachePolicy {
  private readonly policy: CachePolicy | undefined;
  private reported = false;
  /** The entry that was last given up without the policy. */
  private cursor = 0;

  constructor(
    private readonly cs: FwdObject,
    private readonly store: CsEntries,
    make: (store: CsEntries) => CachePolicy,
  ) {
    try {
      this.policy = make(store);
    } catch (error) {
      this.failed(error);
    }
  }

  afterInsert(id: number): void {
    this.tell('afterInsert', id);
  }

  afterRefresh(id: number): void {
    this.tell('afterRefresh', id);
  }

  beforeUse(id: number): void {
    this.tell('beforeUse', id);
  }

  beforeErase(id: number): void {
    this.tell('beforeErase', id);
  }

  evict(): number {
    const { rows } = this.store;
    try {
      const id = this.policy?.evict() ?? 0;
      if (id === (id | 0) && id > 0 && rows.has(id)) return id;
      throw new Error(`evict gave ${id}, which is no entry`);
    } catch (error) {
      this.failed(error);
    }
    this.cursor = rows.after(this.cursor) || rows.after(0);
    this.beforeErase(this.cursor);
    return this.cursor;
  }

  close(): void {
    this.tell('close', 0);
  }

  private tell(event: Exclude<keyof CachePolicy, 'evict'>, id: number): void {
    try {
      this.policy?.[event]?.(id);
    } catch (error) {
      this.failed(error);
    }
  }

  private failed(error: unknown): void {
    this.cs.counters.count('policy_failures');
    if (!this.reported) this.cs.context.report(error, `the policy of ${this.cs.label} failed`);
    this.reported = true;
  }
}
