import { ActionType } from '../gen/forwarding/actions_pb';
import { type ActionKind, member, type Step, type Verdict } from '../pipeline/action';
import { MatchTable } from '../pipeline/match-table';

export const lookup: ActionKind = {
  type: ActionType.LOOKUP,
  compile(desc, compiler): Step {
    const table = compiler.resolve(member(desc.action, 'lookup').tableId, MatchTable);
    return (packet, run): Verdict => table.lookup(packet, run);
  },
};
