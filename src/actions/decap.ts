import { ActionType } from '../gen/forwarding/actions_pb';
import { compileDecap } from '../packet/reshape';
import { type ActionKind, member, type Step, Verdict } from '../pipeline/action';

/** A packet that lacks the header goes on as it is. */
export const decap: ActionKind = {
  type: ActionType.DECAP,
  compile(desc): Step {
    const remove = compileDecap(member(desc.action, 'decap').headerId);
    return (packet): Verdict => {
      remove(packet);
      return Verdict.Continue;
    };
  },
};
