export const LONGEST_INPUT = 1 << 15;
const [INPUTS, BEATS, LENGTH, KEPT, REQUESTS, SLOTS] = [0, 1, 2, 3, 4, 5];

export function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** What the fuzzing thread is doing, in memory that the watchdog can read while that thread is stuck. */
export class Progress {
  constructor(buffer = new SharedArrayBuffer(8 * SLOTS + LONGEST_INPUT)) {
    this.buffer = buffer;
    this.numbers = new Float64Array(buffer, 0, SLOTS);
    this.bytes = new Uint8Array(buffer, 8 * SLOTS);
  }

  /** `fresh` is false for an input that has run before. */
  begin(input, fresh) {
    this.bytes.set(input);
    this.numbers[LENGTH] = input.length;
    this.numbers[BEATS]++;
    if (fresh) this.numbers[INPUTS]++;
  }

  get input() {
    return this.bytes.slice(0, this.numbers[LENGTH]);
  }

  get inputs() {
    return this.numbers[INPUTS];
  }

  /** Where one input is a whole session. */
  get requests() {
    return this.numbers[REQUESTS];
  }

  set requests(count) {
    this.numbers[REQUESTS] = count;
  }

  get beats() {
    return this.numbers[BEATS];
  }

  get kept() {
    return this.numbers[KEPT];
  }

  set kept(count) {
    this.numbers[KEPT] = count;
  }
}
