import { clearTimeout, setImmediate, setTimeout } from 'node:timers';
import { type Clock, systemClock, type Timer } from '../../core/clock';
import { FwdError } from '../../core/errors';

const CALLS_PER_BREATH = 4096;

/** The clock that tests and applications see. It knows which of their timers are waiting. */
export abstract class Time implements Clock {
  protected readonly timers = new Set<Timer>();
  private readonly start: number;
  private breaths = 0;
  private readonly waits = new Set<(error: Error) => void>();

  /** `engineClock` is for forwarders and links, whose timers nobody awaits. */
  constructor(readonly engineClock: Clock) {
    this.start = engineClock.now();
  }

  /** Resolves once all that is due within `durationMs` has happened. */
  abstract advance(durationMs: number): Promise<void>;
  abstract idle(limitMs: number): Promise<void>;
  /** Keeps virtual time from moving until `work` settles. */
  abstract hold<T>(work: Promise<T>): Promise<T>;

  now(): number {
    return this.engineClock.now() - this.start;
  }

  wallTime(): number {
    return this.engineClock.wallTime();
  }

  after(delayMs: number, callback: () => void): Timer {
    const timer = this.engineClock.after(delayMs, () => {
      this.timers.delete(timer);
      callback();
    });
    this.timers.add(timer);
    return {
      cancel: (): void => {
        this.timers.delete(timer);
        timer.cancel();
      },
    };
  }

  defer(callback: () => void): void {
    this.after(0, callback);
  }

  /** A wait of the test's, which `interrupt` can end. `begin` returns what clears up after it, however it ends. */
  wait<T>(begin: (resolve: (value: T) => void, reject: (error: unknown) => void) => () => void): Promise<T> {
    return new Promise((resolve, reject) => {
      const ending =
        <V>(settle: (value: V) => void) =>
        (value: V): void => {
          this.waits.delete(fail);
          clearUp();
          settle(value);
        };
      const fail = ending(reject);
      const clearUp = begin(ending(resolve), fail);
      this.waits.add(fail);
    });
  }

  /** For calls that never wait. Now and then it gives the event loop a turn, so that a loop of them can be timed out. */
  breathe(): Promise<void> | undefined {
    return ++this.breaths % CALLS_PER_BREATH === 0 ? this.hold(nextTurn()) : undefined;
  }

  /** Rejects every wait. False if there was none. */
  interrupt(error: Error): boolean {
    const waits = [...this.waits];
    for (const fail of waits) fail(error);
    return waits.length > 0;
  }

  until<T>(work: PromiseLike<T>, limitMs: number): Promise<T> {
    return this.wait((resolve, reject) => {
      const timer = this.after(limitMs, () => reject(overdue('the promise has not settled', limitMs)));
      Promise.resolve(work).then(resolve, reject);
      return () => timer.cancel();
    });
  }

  /** Cancels the timers that are left, and says how many there were. */
  close(): number {
    const left = this.timers.size;
    for (const timer of this.timers) timer.cancel();
    this.timers.clear();
    return left;
  }
}

export const overdue = (what: string, limitMs: number): FwdError =>
  new FwdError('FAILED_PRECONDITION', `${what} after ${limitMs} ms`);

export const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

export const realDelay = (delayMs: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, delayMs));

/** Rejects with `failure` if `work` takes longer than `limitMs` of real time. */
export function inTime<T>(work: Promise<T>, limitMs: number, failure: string): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(overdue(failure, limitMs)), limitMs);
    work.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}

const QUIET_MS = 200;

export class RealTime extends Time {
  /** `activity` changes whenever a frame is sent, and is undefined while one is on a link. */
  constructor(private readonly activity: () => number | undefined) {
    super(systemClock);
  }

  advance(durationMs: number): Promise<void> {
    return this.wait((resolve) => {
      const timer = this.after(durationMs, resolve);
      return () => timer.cancel();
    });
  }

  idle(limitMs: number): Promise<void> {
    return this.wait((resolve, reject) => {
      const ended = new AbortController();
      this.untilQuiet(limitMs, ended.signal).then(resolve, reject);
      return () => ended.abort();
    });
  }

  private async untilQuiet(limitMs: number, signal: AbortSignal): Promise<void> {
    for (const end = this.now() + limitMs; this.now() < end && !signal.aborted; ) {
      const before = this.activity();
      await realDelay(QUIET_MS);
      if (before !== undefined && before === this.activity() && this.timers.size === 0) return;
    }
    throw overdue('the topology is still busy', limitMs);
  }

  hold<T>(work: Promise<T>): Promise<T> {
    return work;
  }
}
