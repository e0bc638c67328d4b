import { ActionType, DecapActionDescSchema } from '../gen/forwarding/actions_pb';
import { defineAction } from '../kinds';
import { compileDecap } from '../packet/reshape';
import { type Step, Verdict } from '../pipeline/action';
import { header, only } from '../syntax';

export const decap = defineAction({
  word: 'decap',
  about: 'Removes a header. A packet that lacks it goes on as it is.',
  proto: [ActionType.DECAP, 'decap'],
  settings: only(DecapActionDescSchema, 'headerId', header),
  compile({ headerId }): Step {
    const remove = compileDecap(headerId);
    return (packet): Verdict => {
      remove(packet);
      return Verdict.Continue;
    };
  },
});
