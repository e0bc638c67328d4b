import { ActionType } from '../gen/forwarding/actions_pb';
import { type ActionKind, type Step, Verdict } from '../pipeline/action';
import { Port } from '../pipeline/port';

const step: Step = (packet, run) => {
  const { objects } = run.pipeline.context;
  const input = objects.findByNid(packet.inputPort);
  const id = input instanceof Port ? input.attributes.get('SwapActionRelatedPort') : undefined;
  const related = id === undefined ? undefined : objects.findById(id.trim());
  if (!(related instanceof Port)) return run.drop('no-related-port');
  packet.outputPort = related.nid;
  return Verdict.Continue;
};

/** Sends the packet towards the port that an attribute pairs with its input port. */
export const swapOutput: ActionKind = { type: ActionType.SWAP_OUTPUT_INTERNAL_EXTERNAL, compile: () => step };
