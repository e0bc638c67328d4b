import { ActionType } from '../gen/forwarding/actions_pb';
import { CounterId } from '../gen/forwarding/common_pb';
import { type ActionKind, type Step, Verdict } from '../pipeline/action';

const step: Step = (packet, run) => {
  run.owner.counters.addPacket(CounterId.RX_DEBUG_PACKETS, CounterId.RX_DEBUG_OCTETS, packet.length);
  run.pipeline.debug(packet);
  return Verdict.Continue;
};

/** Traces the rest of the packet's way into the log. */
export const debug: ActionKind = { type: ActionType.DEBUG, compile: () => step };
