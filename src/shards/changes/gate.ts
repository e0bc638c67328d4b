const enum Word {
  State,
  /** How many updates the first shard has posted. */
  Updates,
  /** Then a cache line for each shard, whose first word is 1 while it is inside. */
  Line = 16,
}

const enum State {
  Open,
  Closed,
  Ended,
}

/**
 * Keeps the other shards out of the shared tables while the first one changes them. Each is inside for one batch at a
 * time. The first closes the gate, waits until nobody is inside, and opens it once the news of its change is posted.
 */
export class Gate {
  private readonly insideAt: number;

  static allocate(count: number): Int32Array {
    return new Int32Array(new SharedArrayBuffer(Word.Line * (1 + count) * Int32Array.BYTES_PER_ELEMENT));
  }

  constructor(
    private readonly words: Int32Array,
    index: number,
  ) {
    this.insideAt = Word.Line * (1 + index);
  }

  /** It wraps round. */
  get updates(): number {
    return Atomics.load(this.words, Word.Updates);
  }

  get closed(): boolean {
    return Atomics.load(this.words, Word.State) === State.Closed;
  }

  /** For the first shard. False if another is still inside after `patienceMs`. It does nothing unless the gate is open. */
  close(patienceMs: number): boolean {
    const { words } = this;
    if (Atomics.compareExchange(words, Word.State, State.Open, State.Closed) !== State.Open) return true;
    for (let at = Word.Line; at < words.length; at += Word.Line) {
      while (Atomics.load(words, at) === 1) if (Atomics.wait(words, at, 1, patienceMs) === 'timed-out') return false;
    }
    return true;
  }

  /** For the first shard, when it has posted an update to all. */
  announce(): void {
    Atomics.add(this.words, Word.Updates, 1);
  }

  open(): void {
    const { words } = this;
    if (Atomics.compareExchange(words, Word.State, State.Closed, State.Open) === State.Closed)
      Atomics.notify(words, Word.State);
  }

  /** No more news will come, so nobody may read the tables again. */
  end(): void {
    Atomics.store(this.words, Word.State, State.Ended);
    Atomics.notify(this.words, Word.State);
  }

  /** For the other shards. It waits while the gate is closed. False, leaving the caller outside, if it has ended. */
  enter(): boolean {
    const { words } = this;
    for (;;) {
      Atomics.store(words, this.insideAt, 1);
      const state = Atomics.load(words, Word.State);
      if (state === State.Open) return true;
      this.leave();
      if (state === State.Ended) return false;
      Atomics.wait(words, Word.State, State.Closed);
    }
  }

  leave(): void {
    const { words } = this;
    Atomics.store(words, this.insideAt, 0);
    if (Atomics.load(words, Word.State) !== State.Open) Atomics.notify(words, this.insideAt);
  }
}
