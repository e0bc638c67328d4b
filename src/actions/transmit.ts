import { ActionType } from '../gen/forwarding/actions_pb';
import { type ActionKind, member, type Step, Verdict } from '../pipeline/action';
import { Port } from '../pipeline/port';

export const transmit: ActionKind = {
  type: ActionType.TRANSMIT,
  compile(desc, compiler): Step {
    const { portId, immediate } = member(desc.action, 'transmit');
    const port = compiler.resolve(portId, Port);
    const verdict = immediate ? Verdict.Output : Verdict.Continue;
    return (packet): Verdict => {
      packet.outputPort = port.nid;
      return verdict;
    };
  },
};
