import { ActionType } from '../../gen/forwarding/actions_pb';
import { NdnType } from '../../packet/ndn-header';
import type { Packet } from '../../packet/packet';
import { type ActionKind, type Step, Verdict } from '../../pipeline/action';
import type { Run } from '../../pipeline/run';
import type { Face } from '../faces/face';
import { isUnder, LOCALHOST } from '../tables/names/scope';
import { PitFlag } from '../tables/pit/pit-entries';
import { Replies } from '../tables/rib/replies';
import { Egress } from './forwarding/egress';
import { type PitStages, stagesFor } from './forwarding/pit-stages';
import { Dropped } from './forwarding/stage';

/** Sends the Data to all who asked for it, and ends their entries. */
export const pitSatisfy: ActionKind = {
  type: ActionType.PIT_SATISFY,
  compile(desc, compiler): Step {
    const stages = stagesFor(desc, compiler);
    const { pit } = stages;
    const egress = compiler.context.services.get(Egress);
    const replies = compiler.context.services.get(Replies);
    return (packet, run): Verdict => {
      if (packet.ndn.type !== NdnType.Data) return run.drop(Dropped.WrongType);
      if (pit.busy) return run.drop(Dropped.Reentered);
      const { matches } = pit;
      if (packet.ndn.pit !== stages || !matches.isCurrentFor(packet)) matches.search(packet, pit.nid);
      if (matches.count === 0) return replies.offer(packet, run.dry) ? Verdict.Consumed : run.drop('unsolicited');
      pit.busy = true;
      try {
        return satisfyAll(stages, egress, packet, run) > 0 ? Verdict.Consumed : run.drop('no-downstream');
      } finally {
        pit.busy = false;
      }
    };
  },
};

/** Returns how many copies went out. */
function satisfyAll(stages: PitStages, egress: Egress, data: Packet, run: Run): number {
  const { pit } = stages;
  const { found, count } = pit.matches;
  const served = count > 1 ? new Set<Face>() : undefined;
  let sent = 0;
  for (let i = 0; i < count; i++) {
    const entry = found[i];
    const upstream = pit.store.hasFlag(entry, PitFlag.WantsData) ? pit.faces.get(data.ndn.incomingFaceId) : undefined;
    if (upstream !== undefined) stages.recall(entry)?.onData?.(stages.view, upstream);
    sent += deliver(stages, egress, entry, data, served);
    if (!run.dry) pit.satisfy(entry, data);
  }
  return sent;
}

function deliver(
  { pit }: PitStages,
  egress: Egress,
  entry: number,
  data: Packet,
  served: Set<Face> | undefined,
): number {
  const { ins } = pit.store;
  let sent = 0;
  for (let record = ins.first(entry); record !== 0; record = ins.next(record)) {
    const face = pit.faces.get(ins.faceId(record));
    if (face === undefined || !ins.isUnexpired(record)) continue;
    if (face.faceId === data.ndn.incomingFaceId && !face.adHoc) continue;
    if (!face.local && isUnder(data, LOCALHOST)) continue;
    // One copy is enough for a face, unless it matches by token: then each Interest needs its own.
    if (served?.has(face) && ins.tokenLength(record) === 0) continue;
    served?.add(face);
    ins.restoreToken(record, data.ndn);
    egress.send(face, data);
    sent++;
  }
  return sent;
}
