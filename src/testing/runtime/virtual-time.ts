import { performance } from 'node:perf_hooks';
import { nextTick } from 'node:process';
import type { Timer } from '../../core/clock';
import { FwdError } from '../../core/errors';
import { VirtualClock } from '../../core/virtual-clock';
import { nextTurn, overdue, Time } from './time';

/** The event loop gets a turn this often, so that the test runner's own time-out can fire. */
const TURN_MS = 20;
const STEPS_PER_LOOK = 16;
const EVENTS_PER_STEP = 64;

/** A tick that is queued from a microtask runs only when no microtask is left. */
const promisesSettled = (): Promise<void> => new Promise(nextTick);

/** Time that jumps to the next event whenever no code can run and some code is waiting for a timer. */
export class VirtualTime extends Time {
  private running = false;
  private holds = 0;
  private readonly awaitingInstant: (() => void)[] = [];
  private readonly awaitingIdle = new Set<() => void>();

  private eventsThisInstant = 0;

  /** After `instantLimit` events at one instant the clock stops for good, and `onLivelock` is called. */
  constructor(
    private readonly instantLimit: number,
    private readonly onLivelock: () => void,
    readonly events: VirtualClock = new VirtualClock(),
  ) {
    super(events);
  }

  override after(delayMs: number, callback: () => void): Timer {
    this.wake();
    return super.after(delayMs, callback);
  }

  get stopped(): boolean {
    return this.eventsThisInstant > this.instantLimit;
  }

  override wait<T>(begin: (resolve: (value: T) => void, reject: (error: unknown) => void) => () => void): Promise<T> {
    if (!this.stopped) return super.wait(begin);
    return nextTurn().then(() => Promise.reject(new FwdError('ABORTED', 'a livelock has stopped the clock')));
  }

  advance(durationMs: number): Promise<void> {
    return this.wait((resolve) => {
      const timer = this.after(durationMs, () => this.awaitingInstant.push(resolve));
      return () => timer.cancel();
    });
  }

  idle(limitMs: number): Promise<void> {
    return this.wait((resolve, reject) => {
      const limit = this.after(limitMs, () => reject(overdue('the topology is still busy', limitMs)));
      this.awaitingIdle.add(resolve);
      return (): void => {
        limit.cancel();
        this.awaitingIdle.delete(resolve);
      };
    });
  }

  async hold<T>(work: Promise<T>): Promise<T> {
    this.holds++;
    this.wake();
    try {
      return await work;
    } finally {
      this.holds--;
      this.wake();
    }
  }

  private wake(): void {
    if (this.running) return;
    this.running = true;
    // A timer that throws becomes an unhandled rejection, which fails the test as it would in real time.
    void this.run();
  }

  private async run(): Promise<void> {
    try {
      await nextTurn();
      let turnEnd = performance.now() + TURN_MS;
      for (let steps = 1; !this.stopped && this.step(); steps++) {
        if (this.stopped) this.onLivelock();
        else if (steps % STEPS_PER_LOOK !== 0 || performance.now() < turnEnd) await promisesSettled();
        else {
          await nextTurn();
          turnEnd = performance.now() + TURN_MS;
        }
      }
    } finally {
      this.running = false;
    }
  }

  /** Runs what is due now, until a timer of the test's code comes or goes: then promises may have work to do. */
  private runDue(): boolean {
    const { events, timers } = this;
    const waiting = timers.size;
    let count = 0;
    while (count < EVENTS_PER_STEP && timers.size === waiting && events.step(events.now())) count++;
    this.eventsThisInstant += count;
    return count > 0;
  }

  /** Does the next thing. False if there is none that anybody waits for. */
  private step(): boolean {
    const { events, awaitingInstant, awaitingIdle } = this;
    if (this.runDue()) return true;
    if (awaitingInstant.length > 0) {
      for (const resolve of awaitingInstant.splice(0)) resolve();
      return true;
    }
    if (this.holds > 0 || this.timers.size === 0) return false;
    this.eventsThisInstant = 0;
    // Each of those who wait for idleness has one timer, its limit.
    if (events.pending > awaitingIdle.size) return events.step();
    for (const done of awaitingIdle) done();
    return true;
  }
}
