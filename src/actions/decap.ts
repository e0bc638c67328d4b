import { ActionType, DecapActionDescSchema } from '../gen/forwarding/actions_pb';
import { PacketHeaderId } from '../gen/forwarding/common_pb';
import { defineAction } from '../kinds';
import { removeDeclared } from '../packet/declared/reshape';
import { compileDecap } from '../packet/reshape';
import { Removal } from '../packet/tunnel';
import { type Step, Verdict } from '../pipeline/action';
import { UNFORESEEN } from '../specialiser/paths/course';
import { anyHeader } from '../syntax/headers';
import { slotOfDeclared } from './header-choice';

export const INNER_UNPARSABLE = { 'inner-unparsable': 'what a tunnel carries is truncated or malformed' };

export const decap = defineAction({
  word: 'decap',
  about: 'Removes a header. A packet that lacks it goes on as it is.',
  proto: [ActionType.DECAP, 'decap'],
  settings: anyHeader(DecapActionDescSchema),
  drops: INNER_UNPARSABLE,
  conduct: { outputPort: 'ignores' },
  compile(settings, compiler): Step {
    const slot = slotOfDeclared(settings, compiler);
    if (slot !== undefined) {
      return (packet, run): Verdict => {
        const removal = slot.header === undefined ? Removal.Absent : removeDeclared(packet, slot.header);
        return removal === Removal.Unparsable ? run.drop('inner-unparsable') : Verdict.Continue;
      };
    }
    const remove = compileDecap(settings.headerId);
    compiler.foresee(({ sketch }) => {
      if (settings.headerId !== PacketHeaderId.ETHERNET) return UNFORESEEN;
      sketch.macs = undefined;
      return Verdict.Continue;
    });
    return (packet): Verdict => {
      remove(packet);
      return Verdict.Continue;
    };
  },
});
