import { ActionType } from '../../gen/forwarding/actions_pb';
import { NdnType } from '../../packet/ndn-header';
import type { Packet } from '../../packet/packet';
import { type ActionKind, type Step, Verdict } from '../../pipeline/action';
import { NackReason } from '../../tlv/tlv-types';
import { HashedName } from '../tables/names/hashed-name';
import { nonceOf } from '../tables/pit/interest-fields';
import type { PitEntries } from '../tables/pit/pit-entries';
import { Egress } from './forwarding/egress';
import { knownReason, relayNack } from './forwarding/nacks';
import { stagesFor } from './forwarding/pit-stages';
import { Dropped } from './forwarding/stage';

/** Notes a Nack on the out-record that it answers, and hands it to the strategy. */
export const pitNack: ActionKind = {
  type: ActionType.PIT_NACK,
  compile(desc, compiler): Step {
    const stages = stagesFor(desc, compiler);
    const { pit } = stages;
    const names = compiler.context.services.get(HashedName);
    const egress = compiler.context.services.get(Egress);
    return (packet, run): Verdict => {
      const { ndn } = packet;
      if (ndn.type !== NdnType.Nack) return run.drop(Dropped.WrongType);
      const upstream = pit.faces.get(ndn.incomingFaceId);
      if (upstream === undefined) return run.drop(Dropped.NotFromFace);
      if (!upstream.pointToPoint) return run.drop('nack-on-shared-link');
      if (pit.busy) return run.drop(Dropped.Reentered);
      const entry = ndn.nonceAt < 0 ? 0 : findNacked(pit.store, packet, names.hashOf(packet));
      if (entry === 0) return run.drop('unsolicited-nack');
      const { ins, outs } = pit.store;
      const record = outs.find(entry, upstream.faceId);
      const before = outs.nack(record);
      const reason = knownReason(ndn.nackReason);
      run.trace?.note(pit, `${upstream.id} has Nacked a pending Interest, with reason ${NackReason[reason]}`);
      outs.setNack(record, reason);
      pit.busy = true;
      try {
        const strategy = stages.recall(entry);
        if (strategy?.onNack) strategy.onNack(stages.view, upstream, reason);
        else relayNack(pit, egress, entry, run.dry);
      } finally {
        pit.busy = false;
        if (run.dry) outs.setNack(record, before);
        else if (ins.first(entry) === 0 || !pit.awaitsAny(entry)) pit.giveUp(entry);
      }
      return Verdict.Consumed;
    };
  },
};

/** The entry that last sent this nonce to the face. The hint does not count: the upstream may have removed it. */
function findNacked(entries: PitEntries, nack: Packet, hash: number): number {
  const { bytes, ndn } = nack;
  let entry = entries.first(hash, bytes, ndn.nameStart, ndn.nameEnd);
  for (; entry !== 0; entry = entries.next(hash, bytes, ndn.nameStart, ndn.nameEnd)) {
    const record = entries.outs.find(entry, ndn.incomingFaceId);
    if (record !== 0 && entries.outs.nonce(record) === nonceOf(nack) && entries.hasSelectorsOf(entry, nack)) break;
  }
  return entry;
}
