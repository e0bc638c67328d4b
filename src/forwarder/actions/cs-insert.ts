import { ActionType } from '../../gen/forwarding/actions_pb';
import { NdnType } from '../../packet/ndn-header';
import { type ActionKind, type Step, Verdict } from '../../pipeline/action';
import { Cs } from '../tables/cs';
import { Dropped, tableOf } from './forwarding/stage';

/** Caches the Data. Unless a pit-match before it found an Interest, the Data counts as unsolicited. */
export const csInsert: ActionKind = {
  type: ActionType.CS_INSERT,
  compile(desc, compiler): Step {
    const cs = tableOf(desc, compiler, Cs);
    return (packet, run): Verdict => {
      if (packet.ndn.type !== NdnType.Data) return run.drop(Dropped.WrongType);
      const unsolicited = packet.ndn.pit === undefined;
      const objection = cs.objection(packet, unsolicited);
      run.trace?.note(cs, objection === undefined ? 'cached' : `not cached: ${objection}`);
      if (objection === undefined && !run.dry) cs.insert(packet, unsolicited);
      return Verdict.Continue;
    };
  },
};
