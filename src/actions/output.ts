import { ActionType } from '../gen/forwarding/actions_pb';
import { defineAction } from '../kinds';
import { type Step, Verdict } from '../pipeline/action';

const step: Step = (packet, run) => (run.owner.outputPortOf(packet) === undefined ? Verdict.Continue : Verdict.Output);

export const output = defineAction({
  word: 'output',
  about: 'Ends the run if an output port is named.',
  proto: [ActionType.OUTPUT],
  compile: () => step,
});
