import { ActionType } from '../gen/forwarding/actions_pb';
import { CounterId } from '../gen/forwarding/common_pb';
import type { ActionKind, Step } from '../pipeline/action';

const step: Step = (packet, run) => {
  run.owner.counters.addPacket(CounterId.DROP_PACKETS, CounterId.DROP_OCTETS, packet.length);
  return run.drop('drop-action');
};

export const drop: ActionKind = { type: ActionType.DROP, compile: () => step };
