/** A scheduled callback. Cancelling twice, or after it ran, does nothing. */
export interface Timer {
  cancel(): void;
}

/** The only source of time. Swapping it gives virtual time. */
export interface Clock {
  /** Monotonic milliseconds, with a fraction. */
  now(): number;
  /** Milliseconds since the Unix epoch. */
  wallTime(): number;
  /** Runs `callback` once after `delayMs`, which may be of any size. */
  after(delayMs: number, callback: () => void): Timer;
  /** Runs `callback` as soon as the I/O that is ready now has been handled. */
  defer(callback: () => void): void;
}

/** Node fires longer timers at once. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** Real time. */
export const systemClock: Clock = {
  now: (): number => performance.now(),
  wallTime: (): number => Date.now(),
  after(delayMs: number, callback: () => void): Timer {
    let handle: NodeJS.Timeout;
    const arm = (left: number): void => {
      handle =
        left > LONGEST_TIMEOUT_MS
          ? setTimeout(arm, LONGEST_TIMEOUT_MS, left - LONGEST_TIMEOUT_MS)
          : setTimeout(callback, Math.ceil(left));
    };
    arm(delayMs);
    return { cancel: (): void => clearTimeout(handle) };
  },
  defer(callback: () => void): void {
    setImmediate(callback);
  },
};
