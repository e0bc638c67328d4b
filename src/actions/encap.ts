import { ActionType, EncapActionDescSchema } from '../gen/forwarding/actions_pb';
import { CounterId, PacketHeaderId } from '../gen/forwarding/common_pb';
import { defineAction } from '../kinds';
import { compileEncap } from '../packet/reshape';
import { type Step, Verdict } from '../pipeline/action';
import { adderOf } from '../pipeline/declared-headers';
import { UNFORESEEN } from '../specialiser/paths/course';
import { anyHeader } from '../syntax/headers';
import { slotOfDeclared } from './header-choice';

export const encap = defineAction({
  word: 'encap',
  about: 'Adds [a header](headers.md#adding-and-removing-headers), built in or declared.',
  proto: [ActionType.ENCAP, 'encap'],
  settings: anyHeader(EncapActionDescSchema),
  counters: {
    encap_error_packets: 'packets that could not take the header',
    encap_error_octets: 'the bytes of `encap_error_packets`',
  },
  drops: {
    'encap-failed': 'the header cannot go there, or the packet would be too long',
  },
  conduct: { outputPort: 'ignores' },
  compile(settings, compiler): Step {
    const slot = slotOfDeclared(settings, compiler);
    const add = slot === undefined ? compileEncap(settings.headerId) : adderOf(slot);
    compiler.foresee(({ sketch }) => {
      if (slot !== undefined || settings.headerId !== PacketHeaderId.ETHERNET || sketch.macs !== undefined)
        return UNFORESEEN;
      sketch.macs = [0, 0, 0, 0];
      return Verdict.Continue;
    });
    return (packet, run): Verdict => {
      if (add(packet)) return Verdict.Continue;
      run.owner.counters.addPacket(CounterId.ENCAP_ERROR_PACKETS, CounterId.ENCAP_ERROR_OCTETS, packet.length);
      return run.drop('encap-failed');
    };
  },
});
