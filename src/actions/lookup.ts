import { js } from '../core/code';
import { ActionType, LookupActionDescSchema } from '../gen/forwarding/actions_pb';
import { defineAction } from '../kinds';
import type { Step } from '../pipeline/action';
import { MatchTable } from '../pipeline/match-table';
import { only, table } from '../syntax';

export const lookup = defineAction({
  word: 'lookup',
  about: "Runs the actions of the matching entry, or the table's `default`.",
  proto: [ActionType.LOOKUP, 'lookup'],
  settings: only(LookupActionDescSchema, 'tableId', table),
  compile({ tableId }, compiler): Step {
    const found = compiler.resolve(tableId, MatchTable);
    const step: Step = (packet, run) => {
      const { scout } = run.pipeline;
      if (scout.met !== undefined) scout.meet(found);
      return found.lookup(packet, run);
    };
    compiler.spell((spelling) => {
      const meet = js`if (run.pipeline.scout.met !== undefined) run.pipeline.scout.meet(${spelling.names.operand(found)});`;
      return js`${meet} ${spelling.call(found.specialised(spelling.generator) ?? step)}`;
    });
    compiler.foresee((course) => found.foresee(course));
    return step;
  },
});
