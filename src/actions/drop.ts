import { ActionType } from '../gen/forwarding/actions_pb';
import { CounterId } from '../gen/forwarding/common_pb';
import { defineAction } from '../kinds';
import type { Step } from '../pipeline/action';

const step: Step = (packet, run) => {
  run.owner.counters.addPacket(CounterId.DROP_PACKETS, CounterId.DROP_OCTETS, packet.length);
  return run.drop('drop-action');
};

export const drop = defineAction({
  word: 'drop',
  about: 'Ends the run, and drops the packet.',
  proto: [ActionType.DROP],
  counters: {
    drop_packets: 'packets that a `drop` action dropped',
    drop_octets: 'the bytes of `drop_packets`',
  },
  drops: {
    'drop-action': 'a DROP action',
  },
  conduct: { ends: () => true },
  compile(_, compiler): Step {
    compiler.foresee((course) => {
      course.countPacket(course.owner, CounterId.DROP_PACKETS, CounterId.DROP_OCTETS);
      return course.drop('drop-action');
    });
    return step;
  },
});
