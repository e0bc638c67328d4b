import { within } from '../core/errors';
import { ActionType } from '../gen/forwarding/actions_pb';
import { CounterId } from '../gen/forwarding/common_pb';
import { type ActionKind, member, type Step, Verdict } from '../pipeline/action';
import { compileCarry } from './carry';

export const reparse: ActionKind = {
  type: ActionType.REPARSE,
  compile(desc): Step {
    const { headerId, fieldIds, prepend } = member(desc.action, 'reparse');
    const carry = within('field_ids', () => compileCarry(fieldIds));
    return (packet, run): Verdict => {
      // In a spare, so that a packet that fails is counted as what it was.
      const { spare } = run;
      if (spare.reparse(packet, prepend, headerId) && carry(packet, spare)) {
        packet.takeOver(spare);
        return Verdict.Continue;
      }
      run.owner.counters.addPacket(CounterId.ERROR_PACKETS, CounterId.ERROR_OCTETS, packet.length);
      return run.drop('reparse-failed');
    };
  },
};
