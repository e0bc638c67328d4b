import { setTimeout as sleep } from 'node:timers/promises';

/** Waits for a condition that real I/O brings about. */
export async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries === 5000) throw new Error(`never came true: ${condition}`);
    await sleep(4);
  }
}
