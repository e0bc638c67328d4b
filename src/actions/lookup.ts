import { ActionType, LookupActionDescSchema } from '../gen/forwarding/actions_pb';
import { defineAction } from '../kinds';
import type { Step, Verdict } from '../pipeline/action';
import { MatchTable } from '../pipeline/match-table';
import { only, table } from '../syntax';

export const lookup = defineAction({
  word: 'lookup',
  about: "Runs the actions of the matching entry, or the table's `default`.",
  proto: [ActionType.LOOKUP, 'lookup'],
  settings: only(LookupActionDescSchema, 'tableId', table),
  compile({ tableId }, compiler): Step {
    const found = compiler.resolve(tableId, MatchTable);
    return (packet, run): Verdict => found.lookup(packet, run);
  },
});
