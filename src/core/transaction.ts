/**
 * Makes a list of changes all-or-nothing. A change takes effect at once, so that the next one sees it, and says
 * how to undo itself. What cannot be undone (releasing a reference, starting I/O, sending a packet) waits for the
 * commit. A transaction never awaits, so no packet runs in the middle of one.
 */
export class Transaction {
  private readonly undo: ((argument: number) => void)[] = [];
  private readonly undoArguments: number[] = [];
  private readonly finish: (() => void)[] = [];

  /** Commits if `work` returns, and rolls back if it throws. */
  static run<T>(work: (tx: Transaction) => T): T {
    const tx = new Transaction();
    let result: T;
    try {
      result = work(tx);
    } catch (error) {
      tx.rollback();
      throw error;
    }
    for (const step of tx.finish) step();
    return result;
  }

  /** Rolls back whatever `work` does. */
  static rehearse<T>(work: (tx: Transaction) => T): T {
    const tx = new Transaction();
    try {
      return work(tx);
    } finally {
      tx.rollback();
    }
  }

  /** Steps run last first, and must not fail. With `argument`, one function can undo any number of like changes. */
  onRollback(step: (argument: number) => void, argument = 0): void {
    this.undo.push(step);
    this.undoArguments.push(argument);
  }

  /** Steps run in order, and must not fail. */
  onCommit(step: () => void): void {
    this.finish.push(step);
  }

  /** Sets a property, and sets it back on rollback. */
  assign<T, K extends keyof T>(target: T, key: K, value: T[K]): void {
    const before = target[key];
    target[key] = value;
    this.onRollback(() => {
      target[key] = before;
    });
  }

  private rollback(): void {
    for (let i = this.undo.length - 1; i >= 0; i--) this.undo[i](this.undoArguments[i]);
  }
}
