import { ActionType } from '../gen/forwarding/actions_pb';
import { defineAction } from '../kinds';
import { type Step, Verdict } from '../pipeline/action';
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

export const swapOutput = defineAction({
  word: 'swap-output',
  about: "Names the port in the input port's `SwapActionRelatedPort` attribute.",
  proto: [ActionType.SWAP_OUTPUT_INTERNAL_EXTERNAL],
  drops: {
    'no-related-port': "the input port's `SwapActionRelatedPort` is unset or names no port",
  },
  compile: () => step,
});
