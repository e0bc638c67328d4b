import type { Timer } from '../clock';
import type { Context } from '../context';
import { NumberColumn } from './number-column';

const enum Wheel {
  Slots = 1024,
  /** The list of the slot that is being emptied. */
  Due = Slots,
  /** Ids handled in one go; then packets get their turn. */
  Burst = 4096,
}

/**
 * A deadline for each of many ids (above 0), on one timer that is set only while there are any. An id expires
 * at the first multiple of `tickMs` that is not before its deadline. Putting a deadline off is one write: the id
 * moves when its old slot comes round.
 */
export class TimerWheel {
  private readonly deadlines = new NumberColumn();
  private readonly nexts = new NumberColumn();
  /** The id before; for the first of a list, -1 minus its slot; 0 if not scheduled. */
  private readonly previous = new NumberColumn();
  private readonly firsts = new NumberColumn();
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
    return this.previous.get(id) !== 0;
  }

  /** On the context's clock. */
  deadlineOf(id: number): number {
    return this.deadlines.get(id);
  }

  /** Sets the deadline to `delayMs` after the start of this batch. */
  schedule(id: number, delayMs: number): void {
    const deadline = this.context.batch.now + delayMs;
    const page = this.deadlines.page(id);
    const at = this.deadlines.offset(id);
    if (this.has(id) && deadline >= page[at]) page[at] = deadline;
    else this.scheduleAt(id, deadline);
  }

  scheduleAt(id: number, deadline: number): void {
    if (this.has(id)) this.unlink(id);
    else if (this.count++ === 0) this.tick = Math.floor(this.context.batch.now / this.tickMs);
    this.deadlines.set(id, deadline);
    const tick = this.link(id);
    if (tick < this.timerTick) this.arm(tick);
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

  private link(id: number): number {
    const tick = Math.max(this.tick + 1, Math.ceil(this.deadlines.get(id) / this.tickMs));
    const slot = tick % Wheel.Slots;
    this.nexts.set(id, 0);
    this.join(id, this.firsts.get(slot));
    this.join(-1 - slot, id);
    return tick;
  }

  private unlink(id: number): void {
    this.join(this.previous.get(id), this.nexts.get(id));
    this.previous.set(id, 0);
  }

  private join(before: number, after: number): void {
    if (before < 0) this.firsts.set(-1 - before, after);
    else this.nexts.set(before, after);
    if (after !== 0) this.previous.set(after, before);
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
    while (this.firsts.get(Wheel.Due) === 0) {
      if (this.tick >= now) return false;
      const slot = ++this.tick % Wheel.Slots;
      this.join(-1 - Wheel.Due, this.firsts.get(slot));
      this.firsts.set(slot, 0);
    }
    return true;
  }

  private handleFirstDue(now: number): void {
    const id = this.firsts.get(Wheel.Due);
    this.unlink(id);
    if (Math.ceil(this.deadlines.get(id) / this.tickMs) > now) this.link(id);
    else {
      this.count--;
      this.expire(id);
    }
  }

  private nextBusyTick(): number {
    if (this.firsts.get(Wheel.Due) !== 0) return this.tick;
    let tick = this.tick + 1;
    while (this.firsts.get(tick % Wheel.Slots) === 0) tick++;
    return tick;
  }
}
