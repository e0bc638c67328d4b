import { ActionType } from '../../gen/forwarding/actions_pb';
import { NdnType } from '../../packet/ndn-header';
import { type ActionKind, type Step, Verdict } from '../../pipeline/action';
import { stagesFor } from './forwarding/pit-stages';
import { Dropped } from './forwarding/stage';

/** Finds the Interests that a Data satisfies. Unsolicited Data goes on too, since a content store may want it. */
export const pitMatch: ActionKind = {
  type: ActionType.PIT_MATCH,
  compile(desc, compiler): Step {
    const stages = stagesFor(desc, compiler);
    const { pit } = stages;
    return (packet, run): Verdict => {
      if (packet.ndn.type !== NdnType.Data) return run.drop(Dropped.WrongType);
      if (pit.busy) return run.drop(Dropped.Reentered);
      pit.matches.search(packet, pit.nid);
      const { count } = pit.matches;
      if (count > 0) packet.ndn.pit = stages;
      run.trace?.note(
        pit,
        count === 0 ? 'unsolicited' : `matches ${count} pending ${count === 1 ? 'entry' : 'entries'}`,
      );
      return Verdict.Continue;
    };
  },
};
