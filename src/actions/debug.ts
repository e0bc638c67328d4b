import { ActionType } from '../gen/forwarding/actions_pb';
import { CounterId } from '../gen/forwarding/common_pb';
import { defineAction } from '../kinds';
import { type Step, Verdict } from '../pipeline/action';

const step: Step = (packet, run) => {
  run.owner.counters.addPacket(CounterId.RX_DEBUG_PACKETS, CounterId.RX_DEBUG_OCTETS, packet.length);
  run.pipeline.debug(packet);
  return Verdict.Continue;
};

export const debug = defineAction({
  word: 'debug',
  about: "Logs the trace of the rest of the packet's way.",
  proto: [ActionType.DEBUG],
  counters: {
    rx_debug_packets: 'packets that were traced',
    rx_debug_octets: 'the bytes of `rx_debug_packets`',
  },
  compile: () => step,
});
