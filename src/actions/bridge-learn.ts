import { ActionType, BridgeLearnActionDescSchema } from '../gen/forwarding/actions_pb';
import { defineAction } from '../kinds';
import { type Step, Verdict } from '../pipeline/action';
import { only, table } from '../syntax';
import { BridgeTable } from '../tables/bridge';

export const bridgeLearn = defineAction({
  word: 'learn',
  about: 'Teaches a bridge table that the source MAC is on the input port.',
  proto: [ActionType.BRIDGE_LEARN, 'bridge'],
  settings: only(BridgeLearnActionDescSchema, 'tableId', table),
  compile({ tableId }, compiler): Step {
    const bridge = compiler.resolve(tableId, BridgeTable);
    return (packet, run): Verdict => {
      bridge.learn(packet, run);
      return Verdict.Continue;
    };
  },
});
