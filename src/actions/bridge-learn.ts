import { ActionType } from '../gen/forwarding/actions_pb';
import { type ActionKind, member, type Step, Verdict } from '../pipeline/action';
import { BridgeTable } from '../tables/bridge';

export const bridgeLearn: ActionKind = {
  type: ActionType.BRIDGE_LEARN,
  compile(desc, compiler): Step {
    const table = compiler.resolve(member(desc.action, 'bridge').tableId, BridgeTable);
    return (packet, run): Verdict => {
      table.learn(packet, run);
      return Verdict.Continue;
    };
  },
};
