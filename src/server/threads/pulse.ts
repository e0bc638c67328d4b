// How the main thread knows that a forwarding thread is still turning its event loop.

const BEAT_MS = 500;
const LOOK_MS = 1000;
/** In looks, not in time, so that a machine which was suspended does not seem stuck. */
const SILENT_LOOKS = { stalled: 5, stuck: 30 };

/** A stalled thread may be in a large transaction. A stuck one is given up. */
export type Condition = 'running' | keyof typeof SILENT_LOOKS;

export const secondsUntil = (condition: keyof typeof SILENT_LOOKS): number =>
  (SILENT_LOOKS[condition] * LOOK_MS) / 1000;

export const newPulse = (): Int32Array => new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

/** In the forwarding thread. */
export function beat(pulse: Int32Array): void {
  setInterval(() => Atomics.store(pulse, 0, 1), BEAT_MS).unref();
}

/** In the main thread. Reports each change of condition, until the function that it returns is called. */
export function watchPulse(pulse: Int32Array, changed: (condition: Condition) => void): () => void {
  let silent = 0;
  const timer = setInterval(() => {
    const before = silent;
    silent = Atomics.exchange(pulse, 0, 0) === 1 ? 0 : silent + 1;
    if (silent === SILENT_LOOKS.stalled) changed('stalled');
    else if (silent === SILENT_LOOKS.stuck) changed('stuck');
    else if (silent === 0 && before >= SILENT_LOOKS.stalled) changed('running');
  }, LOOK_MS).unref();
  return (): void => clearInterval(timer);
}
