import { ActionType } from '../gen/forwarding/actions_pb';
import { type ActionKind, type Step, Verdict } from '../pipeline/action';

const step: Step = (packet, run) => (run.owner.outputPortOf(packet) === undefined ? Verdict.Continue : Verdict.Output);

export const output: ActionKind = { type: ActionType.OUTPUT, compile: () => step };
