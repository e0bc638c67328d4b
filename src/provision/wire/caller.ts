import { systemClock } from '../../core/clock';
import { FwdError } from '../../core/errors';

/** Whoever waits for a call. Plain data, so that a busy thread sees a cancellation without reading its messages. */
export interface Caller {
  /** Milliseconds since the Unix epoch, in real time; Infinity for none. */
  readonly deadline: number;
  /** One shared word, which is 1 once the call is cancelled. */
  readonly cancelled: Int32Array;
}

export function newCaller(deadline: number): Caller {
  return { deadline, cancelled: new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)) };
}

export function cancel(caller: Caller): void {
  Atomics.store(caller.cancelled, 0, 1);
}

/** A caller that has given up was told that its call failed, so its change must not begin. */
export function checkStillWaiting(caller: Caller | undefined): void {
  if (caller === undefined) return;
  if (systemClock.wallTime() >= caller.deadline) throw new FwdError('DEADLINE_EXCEEDED', 'the call has expired');
  if (Atomics.load(caller.cancelled, 0) === 1) throw new FwdError('CANCELLED', 'the call was cancelled');
}
