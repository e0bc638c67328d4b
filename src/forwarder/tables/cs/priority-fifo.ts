import { TimerWheel } from '../../../core/collections/timer-wheel';
import type { Context } from '../../../core/context';
import { type CachedEntries, type CachePolicy, defineCachePolicy, type EntryQueue } from './policy';

const TICK_MS = 20;

class PriorityFifo implements CachePolicy {
  private readonly unsolicited: EntryQueue;
  private readonly stale: EntryQueue;
  private readonly fresh: EntryQueue;
  private readonly staleTimes: TimerWheel;

  constructor(
    private readonly entries: CachedEntries,
    private readonly context: Context,
  ) {
    this.unsolicited = entries.newQueue();
    this.stale = entries.newQueue();
    this.fresh = entries.newQueue();
    this.staleTimes = new TimerWheel(context, TICK_MS, (id) => {
      this.fresh.remove(id);
      this.stale.push(id);
    });
  }

  afterInsert(id: number): void {
    const freshUntil = this.entries.freshUntil(id);
    if (this.entries.isUnsolicited(id)) this.unsolicited.push(id);
    else if (freshUntil <= this.context.batch.now) this.stale.push(id);
    else {
      this.fresh.push(id);
      this.staleTimes.scheduleAt(id, freshUntil);
    }
  }

  afterRefresh(id: number): void {
    this.beforeErase(id);
    this.afterInsert(id);
  }

  beforeErase(id: number): void {
    const { unsolicited } = this;
    // The queues share their links, so which one is asked matters only for an entry at an end.
    if (this.staleTimes.has(id)) this.fresh.remove(id);
    else if (unsolicited.first === id || unsolicited.last === id) unsolicited.remove(id);
    else this.stale.remove(id);
    this.staleTimes.cancel(id);
  }

  evict(): number {
    const id = this.unsolicited.first || this.stale.first || this.fresh.first;
    this.beforeErase(id);
    return id;
  }

  close(): void {
    this.staleTimes.close();
  }
}

export const priorityFifo = defineCachePolicy({
  word: 'priority-fifo',
  about: 'Evicts unsolicited Data first, then stale Data, then fresh; of each kind the oldest. Use counts for nothing.',
  create: (_, entries, context) => new PriorityFifo(entries, context),
});
