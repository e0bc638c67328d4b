import { within } from '../core/errors';
import { ActionType, ReparseActionDescSchema } from '../gen/forwarding/actions_pb';
import { CounterId } from '../gen/forwarding/common_pb';
import { defineAction } from '../kinds';
import { type Step, Verdict } from '../pipeline/action';
import { scopeFor } from '../pipeline/field-scope';
import { bytes, fields, header, message, optional, required } from '../syntax';
import { compileCarry } from './carry';

export const reparse = defineAction({
  word: 'reparse',
  about: 'Parses the packet again.',
  proto: [ActionType.REPARSE, 'reparse'],
  settings: message(
    ReparseActionDescSchema,
    {
      header: ['headerId', required(header, 'what the packet begins with')],
      keep: ['fieldIds', optional(fields, 'the metadata that survives')],
      prepend: optional(bytes, 'what to put in front first'),
    },
    { short: 'header' },
  ),
  counters: {
    error_packets: 'packets that could not be parsed again',
    error_octets: 'the bytes of `error_packets`',
  },
  drops: {
    'reparse-failed': 'the result was unparsable, or a listed field was absent',
  },
  compile({ headerId, fieldIds, prepend }, compiler): Step {
    const carry = within('field_ids', () => compileCarry(fieldIds, scopeFor(compiler)));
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
});
