import { ActionType } from '../gen/forwarding/actions_pb';
import { defineAction } from '../kinds';
import type { Packet } from '../packet/packet';
import { type Step, Verdict } from '../pipeline/action';
import type { Port } from '../pipeline/port';

const verdictAt = (port: Port, packet: Packet): Verdict =>
  port.outputPortOf(packet) === undefined ? Verdict.Continue : Verdict.Output;
const step: Step = (packet, run) => verdictAt(run.owner, packet);

export const output = defineAction({
  word: 'output',
  about: 'Ends the run if an output port is named.',
  proto: [ActionType.OUTPUT],
  compile(_, compiler): Step {
    compiler.foresee(({ owner, sketch }) => verdictAt(owner, sketch.packet));
    return step;
  },
});
