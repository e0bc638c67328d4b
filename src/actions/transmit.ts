import { js } from '../core/code';
import { ActionType, TransmitActionDescSchema } from '../gen/forwarding/actions_pb';
import { defineAction } from '../kinds';
import { type Step, Verdict } from '../pipeline/action';
import { Port } from '../pipeline/port';
import { flag, message, optional, port, required } from '../syntax';

export const transmit = defineAction({
  word: 'transmit',
  about: 'Names the output port, and goes on.',
  proto: [ActionType.TRANSMIT, 'transmit'],
  settings: message(
    TransmitActionDescSchema,
    {
      port: ['portId', required(port, 'the output port')],
      immediate: optional(flag, 'also ends the run'),
    },
    { short: 'port' },
  ),
  conduct: { outputPort: 'replaces', ends: ({ immediate }) => immediate },
  compile({ portId, immediate }, compiler): Step {
    const target = compiler.resolve(portId, Port);
    const verdict = immediate ? Verdict.Output : Verdict.Continue;
    compiler.spell((spelling) => {
      const end = immediate ? spelling.end(verdict) : js``;
      return js`packet.outputPort = ${spelling.names.operand(target)}.nid; ${end}`;
    });
    compiler.foresee(({ sketch }) => {
      sketch.packet.outputPort = target.nid;
      return verdict;
    });
    return (packet): Verdict => {
      packet.outputPort = target.nid;
      return verdict;
    };
  },
});
