import type { Clock } from './clock';

/** Something that gathers output, to write it in one go. */
export interface Flushable {
  flush(): void;
}

/** What a thread passes on its way into a batch, and out of it. */
export interface Door {
  enter(): void;
  leave(): void;
}

/**
 * One round of I/O: read the time once, process all that arrived, then write each port once.
 * Whoever brings packets into a context calls `begin` before them and `end` after.
 */
export class Batch {
  /** The clock's `now()` when the batch began. Reading it is free. */
  now: number;
  door: Door | undefined = undefined;
  private depth = 0;
  private deferred = false;
  private readonly waiting: (Flushable | undefined)[] = [];
  private waitingCount = 0;

  constructor(
    private readonly clock: Clock,
    private readonly onError: (error: unknown) => void,
  ) {
    this.now = clock.now();
  }

  begin(): void {
    if (this.depth++ > 0) return;
    this.door?.enter();
    this.now = this.clock.now();
  }

  end(): void {
    if (this.depth === 1) {
      this.flush();
      this.door?.leave();
    }
    this.depth--;
  }

  /** Runs `work` as a batch. */
  run<T>(work: () => T): T {
    this.begin();
    try {
      return work();
    } finally {
      this.end();
    }
  }

  /** Has `target` flushed when the batch ends. Call it when the target's queue stops being empty. */
  flushLater(target: Flushable): void {
    this.waiting[this.waitingCount++] = target;
    if (this.depth === 0 && !this.deferred) this.endSoon();
  }

  private endSoon(): void {
    this.deferred = true;
    this.clock.defer(() => {
      this.deferred = false;
      this.begin();
      this.end();
    });
  }

  private flush(): void {
    // A flush may queue more, so the count is read each time round.
    for (let i = 0; i < this.waitingCount; i++) {
      const target = this.waiting[i];
      this.waiting[i] = undefined;
      try {
        target?.flush();
      } catch (error) {
        this.onError(error);
      }
    }
    this.waitingCount = 0;
  }
}
