import { ActionType } from '../gen/forwarding/actions_pb';
import { CounterId } from '../gen/forwarding/common_pb';
import { compileEncap } from '../packet/reshape';
import { type ActionKind, member, type Step, Verdict } from '../pipeline/action';

export const encap: ActionKind = {
  type: ActionType.ENCAP,
  compile(desc): Step {
    const add = compileEncap(member(desc.action, 'encap').headerId);
    return (packet, run): Verdict => {
      if (add(packet)) return Verdict.Continue;
      run.owner.counters.addPacket(CounterId.ENCAP_ERROR_PACKETS, CounterId.ENCAP_ERROR_OCTETS, packet.length);
      return run.drop('encap-failed');
    };
  },
};
