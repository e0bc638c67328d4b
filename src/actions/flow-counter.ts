import { ActionType } from '../gen/forwarding/actions_pb';
import { CounterId } from '../gen/forwarding/common_pb';
import { type ActionKind, member, type Step, Verdict } from '../pipeline/action';
import { FlowCounter } from '../pipeline/flow-counter';

export const flowCounter: ActionKind = {
  type: ActionType.FLOW_COUNTER,
  compile(desc, compiler): Step {
    const { counters } = compiler.resolve(member(desc.action, 'flow').counterId, FlowCounter);
    return (packet): Verdict => {
      counters.addPacket(CounterId.FLOW_COUNTER_PACKETS, CounterId.FLOW_COUNTER_OCTETS, packet.wireLength);
      return Verdict.Continue;
    };
  },
};
