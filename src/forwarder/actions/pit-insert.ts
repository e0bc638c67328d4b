import { ActionType } from '../../gen/forwarding/actions_pb';
import { NdnType } from '../../packet/ndn-header';
import { type ActionKind, type Step, Verdict } from '../../pipeline/action';
import { stagesFor } from './forwarding/pit-stages';
import { Dropped } from './forwarding/stage';

/**
 * Stops an Interest that has looped, and ties any other to this PIT. The in-record is written when the Interest is
 * forwarded or the run ends, so one that a later stage answers or drops leaves nothing behind.
 */
export const pitInsert: ActionKind = {
  type: ActionType.PIT_INSERT,
  compile(desc, compiler): Step {
    const stages = stagesFor(desc, compiler);
    const { pit, admission } = stages;
    return (packet, run): Verdict => {
      const { ndn } = packet;
      if (ndn.type !== NdnType.Interest) return run.drop(Dropped.WrongType);
      if (ndn.nonceAt < 0) return run.drop('no-nonce');
      const downstream = pit.faces.get(ndn.incomingFaceId);
      if (downstream === undefined) return run.drop(Dropped.NotFromFace);
      const refusal = admission.refuseLoop(packet, downstream, run);
      if (refusal !== undefined) return refusal;
      ndn.pit = stages;
      run.unsettled = stages;
      return Verdict.Continue;
    };
  },
};
