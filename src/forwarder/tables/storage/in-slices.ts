import { type FwdObject, Life } from '../../../core/object';

const STEPS_PER_SLICE = 4096;

/**
 * Runs `steps` to its end, or until `owner` is cleaned up. The first `sliceSize` run at once, and packets get
 * their turn between one such slice and the next.
 */
export function inSlices(owner: FwdObject, steps: Iterator<void>, sliceSize: number = STEPS_PER_SLICE): void {
  if (owner.life === Life.CleanedUp) return;
  for (let step = 0; step < sliceSize; step++) if (steps.next().done) return;
  const { context } = owner;
  context.clock.defer(() => context.guard(() => inSlices(owner, steps, sliceSize)));
}
