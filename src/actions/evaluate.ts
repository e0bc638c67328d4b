import { ActionType } from '../gen/forwarding/actions_pb';
import type { ActionKind, Step } from '../pipeline/action';

const step: Step = (packet, run) => run.evaluate(packet);

export const evaluate: ActionKind = { type: ActionType.EVALUATE, compile: () => step };
