import type { Timer } from './clock';
import { messageOf } from './errors';
import type { FwdObject } from './object';

const enum Retry {
  FirstMs = 250,
  LongestMs = 2000,
}

/** One more try at what failed. If it returns, the fault is over; what it throws is the cause from then on. */
export type Remedy = () => void | Promise<void>;

/** What is wrong with one object, and the tries to put it right. Objects reach it by `fail`, `heal` and `retry`. */
export class Fault {
  cause: string | undefined = undefined;
  private remedy: Remedy | undefined = undefined;
  private timer: Timer | undefined = undefined;
  private delayMs: number = Retry.FirstMs;
  private trying = false;
  /** Counts the calls of `raise`, so that a remedy which ran into another fault does not count as a success. */
  private raised = 0;

  /** `changed` hears of the beginning and of the end. */
  constructor(
    private readonly object: FwdObject,
    private readonly changed: () => void,
  ) {}

  raise(cause: string, remedy: Remedy | undefined): void {
    const before = this.cause;
    this.cause = cause;
    this.remedy = remedy;
    this.raised++;
    this.timer?.cancel();
    if (remedy !== undefined) this.timer = this.object.context.after(this.delayMs, () => this.retry());
    if (cause !== before) this.log('warn', cause, `${this.object.label} has a fault: ${cause}`);
    if (before === undefined) this.changed();
  }

  clear(): void {
    const { cause } = this;
    if (cause === undefined) return;
    this.cleanup();
    this.cause = undefined;
    this.delayMs = Retry.FirstMs;
    this.log('info', cause, `${this.object.label} works again`);
    this.changed();
  }

  retry(): void {
    const { remedy, raised } = this;
    if (remedy === undefined || this.trying) return;
    this.trying = true;
    this.delayMs = Math.min(2 * this.delayMs, Retry.LongestMs);
    const finish = (cause: string | undefined): void => {
      this.trying = false;
      if (this.remedy === undefined) return;
      if (this.raised !== raised) this.raise(this.cause as string, this.remedy);
      else if (cause === undefined) this.clear();
      else this.raise(cause, remedy);
    };
    const later = (cause?: string): void => this.object.context.guard(() => finish(cause));
    try {
      const pending = remedy();
      if (typeof pending?.then !== 'function') finish(undefined);
      else pending.then(() => undefined, messageOf).then(later);
    } catch (error) {
      finish(messageOf(error));
    }
  }

  /** Ends the tries. */
  cleanup(): void {
    this.timer?.cancel();
    this.remedy = undefined;
  }

  private log(level: 'warn' | 'info', fault: string, message: string): void {
    const { context, id } = this.object;
    context.log[level]({ context: context.id, object: id, fault }, message);
  }
}
