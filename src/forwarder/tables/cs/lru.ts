import type { Chain } from '../storage/chain';
import type { PolicyEntries, ReplacementPolicy } from './policy';

/** Evicts what was used longest ago. */
export class Lru implements ReplacementPolicy {
  private readonly queue: Chain;

  constructor(entries: PolicyEntries) {
    this.queue = entries.newQueue();
  }

  afterInsert(id: number): void {
    this.queue.push(id);
  }

  afterRefresh(id: number): void {
    this.beforeUse(id);
  }

  beforeUse(id: number): void {
    this.queue.remove(id);
    this.queue.push(id);
  }

  beforeErase(id: number): void {
    this.queue.remove(id);
  }

  evict(): number {
    const id = this.queue.first;
    this.queue.remove(id);
    return id;
  }
}
