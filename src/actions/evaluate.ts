import { ActionType } from '../gen/forwarding/actions_pb';
import { defineAction } from '../kinds';
import type { Step } from '../pipeline/action';

const step: Step = (packet, run) => run.evaluate(packet);

export const evaluate = defineAction({
  word: 'evaluate',
  about: 'Runs the actions that `defer` has put off.',
  proto: [ActionType.EVALUATE],
  compile: () => step,
});
