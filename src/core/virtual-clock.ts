import type { Clock, Timer } from './clock';

class VirtualTimer implements Timer {
  constructor(
    readonly due: number,
    readonly order: number,
    public callback: (() => void) | undefined,
    private readonly onEnd: () => void,
  ) {}

  cancel(): void {
    if (this.callback === undefined) return;
    this.callback = undefined;
    this.onEnd();
  }

  precedes(other: VirtualTimer): boolean {
    return this.due < other.due || (this.due === other.due && this.order < other.order);
  }
}

/** 2030-01-01, so that certificates and versions made in virtual time look ordinary. */
const DEFAULT_EPOCH_MS = 1_893_456_000_000;

/** Time that moves only when told to. Timers due at the same instant run in the order they were set. */
export class VirtualClock implements Clock {
  private time = 0;
  private created = 0;
  private live = 0;
  private readonly heap: VirtualTimer[] = [];
  private readonly onTimerEnd = (): void => {
    this.live--;
  };

  constructor(private readonly epochMs: number = DEFAULT_EPOCH_MS) {}

  now(): number {
    return this.time;
  }

  wallTime(): number {
    return this.epochMs + Math.floor(this.time);
  }

  after(delayMs: number, callback: () => void): Timer {
    const timer = new VirtualTimer(this.time + (Math.max(delayMs, 0) || 0), this.created++, callback, this.onTimerEnd);
    this.live++;
    this.push(timer);
    return timer;
  }

  defer(callback: () => void): void {
    this.after(0, callback);
  }

  /** How many timers are waiting. */
  get pending(): number {
    return this.live;
  }

  /** When the next timer is due; Infinity if there is none. */
  get nextDue(): number {
    while (this.heap.length > 0 && this.heap[0].callback === undefined) this.pop();
    return this.heap.length > 0 ? this.heap[0].due : Number.POSITIVE_INFINITY;
  }

  /** Moves to the next timer and runs it, unless there is none due by `limit`. */
  step(limit: number = Number.MAX_VALUE): boolean {
    if (this.nextDue > limit) return false;
    const timer = this.pop();
    const { callback } = timer;
    this.time = timer.due;
    timer.cancel();
    callback?.();
    return true;
  }

  /** Runs every timer due within `durationMs`, without letting promises settle in between. */
  advance(durationMs: number): void {
    const end = this.time + durationMs;
    while (this.step(end));
    this.time = end;
  }

  private push(timer: VirtualTimer): void {
    const { heap } = this;
    let at = heap.length;
    while (at > 0 && timer.precedes(heap[(at - 1) >> 1])) {
      heap[at] = heap[(at - 1) >> 1];
      at = (at - 1) >> 1;
    }
    heap[at] = timer;
  }

  private pop(): VirtualTimer {
    const { heap } = this;
    const first = heap[0];
    const last = heap.pop() as VirtualTimer;
    if (heap.length === 0) return first;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1].precedes(heap[child])) child++;
      if (!heap[child].precedes(last)) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = last;
    return first;
  }
}
