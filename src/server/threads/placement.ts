import type { Thread } from './thread';

interface Place {
  thread: Thread;
  /** The calls under way that may create or delete the context. */
  changing: number;
  exists: boolean;
}

/** Which thread has each context. It answers without asking any, so one that is stuck holds up no other. */
export class Placement {
  private readonly places = new Map<string, Place>();

  threadOf(id: string | undefined): Thread | undefined {
    return this.places.get(id ?? '')?.thread;
  }

  contextIds(): string[] {
    return [...this.places].filter(([, { exists }]) => exists).map(([id]) => id);
  }

  /** With those that it was asked to create. */
  contextsOf(thread: Thread): string[] {
    return [...this.places].filter(([, place]) => place.thread === thread).map(([id]) => id);
  }

  /** Runs `work`, which may create or delete the context. A new one goes to the one of `threads` that has the fewest. */
  async changing<T>(id: string, threads: readonly Thread[], work: (thread: Thread) => Promise<T>): Promise<T> {
    const place = this.places.get(id) ?? this.add(id, threads);
    place.changing++;
    try {
      return await work(place.thread);
    } finally {
      // If the thread is lost, `move` and `remove` settle what became of the context.
      const exists = await place.thread.channel.call('hasContext', id).catch(() => undefined);
      place.exists = exists ?? place.exists;
      if (--place.changing === 0 && exists === false) this.remove(id);
    }
  }

  move(id: string, thread: Thread): void {
    this.remove(id);
    this.add(id, [thread]).exists = true;
  }

  remove(id: string): void {
    const place = this.places.get(id);
    if (place !== undefined) place.thread.load--;
    this.places.delete(id);
  }

  private add(id: string, threads: readonly Thread[]): Place {
    const thread = threads.reduce((best, next) => (next.load < best.load ? next : best));
    const place = { thread, changing: 0, exists: false };
    thread.load++;
    this.places.set(id, place);
    return place;
  }
}
