import { ActionType } from '../gen/forwarding/actions_pb';
import { defineAction } from '../kinds';
import { Verdict } from '../pipeline/action';

/** A compiled list leaves it out, so that it does not count towards the limit of a run. */
export const proceed = defineAction({
  word: 'continue',
  about: 'Does nothing.',
  proto: [ActionType.CONTINUE],
  conduct: { outputPort: 'ignores' },
  compile: () => () => Verdict.Continue,
});
