import { nextTick } from 'node:process';
import { setImmediate } from 'node:timers';
import type { Timer } from '../../core/clock';
import { VirtualClock } from '../../core/virtual-clock';
import { overdue, Time } from './time';

/** So that the test runner's own time-out can fire, however busy the topology is. */
const STEPS_PER_TURN = 2000;
const EVENTS_PER_STEP = 64;

/** A tick that is queued from a microtask runs only when no microtask is left. */
const promisesSettled = (): Promise<void> => new Promise(nextTick);
const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/** Time that jumps to the next event whenever no code can run and some code is waiting for a timer. */
export class VirtualTime extends Time {
  private running = false;
  private holds = 0;
  private readonly awaitingInstant: (() => void)[] = [];
  private readonly awaitingIdle = new Set<() => void>();

  constructor(readonly events: VirtualClock = new VirtualClock()) {
    super(events);
  }

  override after(delayMs: number, callback: () => void): Timer {
    this.wake();
    return super.after(delayMs, callback);
  }

  advance(durationMs: number): Promise<void> {
    return new Promise((resolve) => this.after(durationMs, () => this.awaitingInstant.push(resolve)));
  }

  idle(limitMs: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const done = (): void => {
        limit.cancel();
        resolve();
      };
      const limit = this.after(limitMs, () => {
        this.awaitingIdle.delete(done);
        reject(overdue('the topology is still busy', limitMs));
      });
      this.awaitingIdle.add(done);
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
      for (let steps = 1; this.step(); steps++) await (steps % STEPS_PER_TURN === 0 ? nextTurn() : promisesSettled());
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
    // Each of those who wait for idleness has one timer, its limit.
    if (events.pending > awaitingIdle.size) return events.step();
    for (const done of awaitingIdle) done();
    awaitingIdle.clear();
    return true;
  }
}
