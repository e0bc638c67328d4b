import type { Timer } from '../clock';
import type { Context } from '../context';

const enum Wheel {
  Slots = 1024,
  /** The list of the slot that is being emptied. */
  Due = Slots,
  FirstIds = 4,
  /** Ids handled in one go; then packets get their turn. */
  Burst = 4096,
}

/** The two words that each id has in `links`. */
const enum Link {
  Next,
  /** The id before; for the first of a list, -1 minus its slot; 0 if not scheduled. */
  Previous,
}

const NO_LINKS = new Int32Array(0);
const NO_DEADLINES = new Float64Array(0);

/**
 * A deadline for each of many ids (above 0), on one timer that is set only while there are any. An id expires
 * at the first multiple of `tickMs` that is not before its deadline. Putting a deadline off is one write: the id
 * moves when its old slot comes round.
 */
export class TimerWheel {
  private deadlines = NO_DEADLINES;
  private links = NO_LINKS;
  /** The first id of each slot. */
  private firsts = NO_LINKS;
  private count = 0;
  /** The last tick whose slot was taken up. */
  private tick = 0;
  private timer: Timer | undefined = undefined;
  private timerTick = Number.POSITIVE_INFINITY;

  constructor(
    private readonly context: Context,
    private readonly tickMs: number,
    private readonly expire: (id: number) => void,
  ) {}

  has(id: number): boolean {
    return id < this.deadlines.length && this.links[2 * id + Link.Previous] !== 0;
  }

  /** On the context's clock. */
  deadlineOf(id: number): number {
    return id < this.deadlines.length ? this.deadlines[id] : 0;
  }

  /** Sets the deadline to `delayMs` after the start of this batch. */
  schedule(id: number, delayMs: number): void {
    const deadline = this.context.batch.now + delayMs;
    const later = this.has(id) && deadline >= this.deadlines[id];
    if (!later) this.takeOn(id);
    this.deadlines[id] = deadline;
    if (!later) this.place(id);
  }

  scheduleAt(id: number, deadline: number): void {
    this.takeOn(id);
    this.deadlines[id] = deadline;
    this.place(id);
  }

  /** Does nothing if `id` has no deadline. */
  cancel(id: number): void {
    if (!this.has(id)) return;
    this.unlink(id);
    if (--this.count === 0) this.disarm();
  }

  /** Nothing expires after this. */
  close(): void {
    this.disarm();
    this.timerTick = Number.NEGATIVE_INFINITY;
  }

  /** Counts the id, and leaves it in no list. */
  private takeOn(id: number): void {
    if (id >= this.deadlines.length) this.grow(id);
    if (this.has(id)) this.unlink(id);
    else if (this.count++ === 0) this.tick = Math.floor(this.context.batch.now / this.tickMs);
  }

  /** Puts the id first in the slot of its deadline. */
  private place(id: number): void {
    const { links, firsts } = this;
    const tick = Math.max(this.tick + 1, Math.ceil(this.deadlines[id] / this.tickMs));
    const slot = tick & (Wheel.Slots - 1);
    const after = firsts[slot];
    firsts[slot] = id;
    links[2 * id + Link.Next] = after;
    links[2 * id + Link.Previous] = -1 - slot;
    if (after !== 0) links[2 * after + Link.Previous] = id;
    if (tick < this.timerTick) this.arm(tick);
  }

  private unlink(id: number): void {
    const { links } = this;
    const before = links[2 * id + Link.Previous];
    const after = links[2 * id + Link.Next];
    links[2 * id + Link.Previous] = 0;
    if (before < 0) this.firsts[-1 - before] = after;
    else links[2 * before + Link.Next] = after;
    if (after !== 0) links[2 * after + Link.Previous] = before;
  }

  private grow(id: number): void {
    const { deadlines, links } = this;
    this.deadlines = new Float64Array(Math.max(Wheel.FirstIds, 2 * id));
    this.deadlines.set(deadlines);
    this.links = new Int32Array(2 * this.deadlines.length);
    this.links.set(links);
    if (this.firsts === NO_LINKS) this.firsts = new Int32Array(Wheel.Due + 1);
  }

  private arm(tick: number): void {
    if (this.timerTick === Number.NEGATIVE_INFINITY) return;
    this.timer?.cancel();
    this.timerTick = tick;
    this.timer = this.context.after(Math.max(0, tick * this.tickMs - this.context.clock.now()), () => this.turn(tick));
  }

  private disarm(): void {
    this.timer?.cancel();
    this.timer = undefined;
    if (this.timerTick >= 0) this.timerTick = Number.POSITIVE_INFINITY;
  }

  private turn(armedFor: number): void {
    // Rounding may leave the clock a hair short of the tick that the timer was set for.
    const now = Math.max(armedFor, Math.floor(this.context.batch.now / this.tickMs));
    this.tick = Math.max(this.tick, now - Wheel.Slots);
    try {
      for (let handled = 0; handled < Wheel.Burst && this.takeUp(now); handled++) this.handleFirstDue(now);
    } finally {
      this.disarm();
      if (this.count > 0) this.arm(this.nextBusyTick());
    }
  }

  /** Whether an id is due for a look, after turning as far as it takes. */
  private takeUp(now: number): boolean {
    while (this.firsts[Wheel.Due] === 0) {
      if (this.tick >= now) return false;
      const slot = ++this.tick & (Wheel.Slots - 1);
      const first = this.firsts[slot];
      if (first === 0) continue;
      this.firsts[slot] = 0;
      this.firsts[Wheel.Due] = first;
      this.links[2 * first + Link.Previous] = -1 - Wheel.Due;
    }
    return true;
  }

  private handleFirstDue(now: number): void {
    const id = this.firsts[Wheel.Due];
    this.unlink(id);
    if (Math.ceil(this.deadlines[id] / this.tickMs) > now) this.place(id);
    else {
      this.count--;
      this.expire(id);
    }
  }

  private nextBusyTick(): number {
    if (this.firsts[Wheel.Due] !== 0) return this.tick;
    let tick = this.tick + 1;
    while (this.firsts[tick & (Wheel.Slots - 1)] === 0) tick++;
    return tick;
  }
}
