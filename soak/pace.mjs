import { setTimeout as sleep } from 'node:timers/promises';

/** Runs `step` with a rising count, and rests after each, until the run is over. */
export async function repeat({ signal }, restMs, step) {
  for (let round = 0; !signal.aborted; round++) {
    await step(round);
    await sleep(restMs);
  }
}

/** Resolves to whether `condition` came true in time. */
export async function eventually(condition, limitMs = 20_000) {
  for (const deadline = Date.now() + limitMs; Date.now() < deadline; await sleep(50)) {
    if (await condition()) return true;
  }
  return false;
}

export const below = (limit) => Math.floor(Math.random() * limit);
export const oneOf = (choices) => choices[below(choices.length)];
