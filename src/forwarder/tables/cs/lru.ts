import { type CachedEntries, type CachePolicy, defineCachePolicy, type EntryQueue } from './policy';

class Lru implements CachePolicy {
  private readonly queue: EntryQueue;

  constructor(entries: CachedEntries) {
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

export const lru = defineCachePolicy({
  word: 'lru',
  about: 'Evicts what was used longest ago.',
  create: (_, entries) => new Lru(entries),
});
