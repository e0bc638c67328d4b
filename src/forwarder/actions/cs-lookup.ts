import { ActionType } from '../../gen/forwarding/actions_pb';
import { CounterId } from '../../gen/forwarding/common_pb';
import { NdnType } from '../../packet/ndn-header';
import { type ActionKind, type Step, Verdict } from '../../pipeline/action';
import { FaceId, FaceTable } from '../faces/face-table';
import { Cs } from '../tables/cs';
import { Egress } from './forwarding/egress';
import { PitStages } from './forwarding/pit-stages';
import { Dropped, tableOf } from './forwarding/stage';

/** Answers the Interest from a content store, or lets it go on. */
export const csLookup: ActionKind = {
  type: ActionType.CS_LOOKUP,
  compile(desc, compiler): Step {
    const cs = tableOf(desc, compiler, Cs);
    const faces = compiler.context.services.get(FaceTable);
    const egress = compiler.context.services.get(Egress);
    return (packet, run): Verdict => {
      const { ndn } = packet;
      if (ndn.type !== NdnType.Interest) return run.drop(Dropped.WrongType);
      const id = cs.lookup(packet);
      if (id === 0) {
        cs.counters.increment(CounterId.MISSES);
        run.trace?.note(cs, cs.serve ? 'cache miss' : 'cache miss: serve is off');
        return Verdict.Continue;
      }
      const downstream = faces.get(ndn.incomingFaceId);
      if (downstream === undefined) return run.drop(Dropped.NotFromFace);
      cs.counters.increment(CounterId.HITS);
      if (ndn.pit instanceof PitStages) ndn.pit.pit.counters.increment(CounterId.SATISFIED);
      run.trace?.note(cs, 'cache hit');
      if (!run.dry) cs.use(id);
      const { blobs } = cs.store;
      const { reply } = egress;
      const start = blobs.start(id);
      reply.recallData(blobs.page(id), start, start + blobs.length(id));
      reply.ndn.setPitToken(ndn.pitToken, 0, ndn.pitTokenLength);
      reply.ndn.incomingFaceId = FaceId.ContentStore;
      egress.send(downstream, reply);
      return Verdict.Consumed;
    };
  },
};
