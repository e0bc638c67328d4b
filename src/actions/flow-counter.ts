import { ActionType, FlowCounterActionDescSchema } from '../gen/forwarding/actions_pb';
import { CounterId, FlowCounterIdSchema } from '../gen/forwarding/common_pb';
import { defineAction } from '../kinds';
import { type Step, Verdict } from '../pipeline/action';
import { FlowCounter } from '../pipeline/flow-counter';
import { only, referenceIn } from '../syntax';

export const flowCounter = defineAction({
  word: 'count',
  about: 'Counts the packet in a `counter`.',
  proto: [ActionType.FLOW_COUNTER, 'flow'],
  settings: only(FlowCounterActionDescSchema, 'counterId', referenceIn(FlowCounterIdSchema)),
  conduct: { outputPort: 'ignores' },
  compile({ counterId }, compiler): Step {
    const counter = compiler.resolve(counterId, FlowCounter);
    const { counters } = counter;
    compiler.foresee((course) => {
      course.countPacket(counter, CounterId.FLOW_COUNTER_PACKETS, CounterId.FLOW_COUNTER_OCTETS);
      return Verdict.Continue;
    });
    return (packet): Verdict => {
      counters.addPacket(CounterId.FLOW_COUNTER_PACKETS, CounterId.FLOW_COUNTER_OCTETS, packet.wireLength);
      return Verdict.Continue;
    };
  },
});
