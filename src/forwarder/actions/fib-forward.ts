import { ActionType } from '../../gen/forwarding/actions_pb';
import { CounterId } from '../../gen/forwarding/common_pb';
import { NdnType } from '../../packet/ndn-header';
import type { Packet } from '../../packet/packet';
import { type ActionKind, type Step, Verdict } from '../../pipeline/action';
import type { Run } from '../../pipeline/run';
import { NO_BYTES } from '../../tlv/bytes';
import type { Face } from '../faces/face';
import { Fib } from '../tables/fib';
import { PitFlag } from '../tables/pit/pit-entries';
import type { InterestView } from './forwarding/interest-view';
import { releaseWaitingUpstream } from './forwarding/nacks';
import { PitStages } from './forwarding/pit-stages';
import { spliceInterest } from './forwarding/splice-interest';
import { Dropped, tableOf } from './forwarding/stage';

/** Records the Interest in the PIT that it passed, and hands it to the strategy of its name. */
export const fibForward: ActionKind = {
  type: ActionType.FIB_FORWARD,
  compile(desc, compiler): Step {
    const fib = tableOf(desc, compiler, Fib);
    return (packet, run): Verdict => {
      const { ndn } = packet;
      if (ndn.type !== NdnType.Interest) return run.drop(Dropped.WrongType);
      const stages = ndn.pit;
      if (!(stages instanceof PitStages)) return run.drop('no-pit-insert');
      const { pit } = stages;
      const downstream = pit.faces.get(ndn.incomingFaceId);
      if (downstream === undefined) return run.drop(Dropped.NotFromFace);
      if (pit.busy) return run.drop(Dropped.Reentered);
      if (ndn.hintEnd > 0 && fib.region?.isReachedBy(packet)) {
        run.trace?.note(fib.region, 'the forwarding hint names this region, and is removed');
        spliceInterest(packet, ndn.hintStart, ndn.hintEnd, NO_BYTES);
      }
      ndn.pit = undefined;
      pit.busy = true;
      try {
        return stages.admission.record(packet, downstream, run) ?? forward(stages, fib, packet, downstream, run);
      } finally {
        pit.busy = false;
      }
    };
  },
};

function forward(stages: PitStages, fib: Fib, interest: Packet, downstream: Face, run: Run): Verdict {
  const { pit } = stages;
  const { entry, repeated } = stages.admission;
  const view = stages.view.open(entry, fib, interest, downstream);
  const { name, strategy } = fib.strategyFor(interest);
  if (!run.dry) {
    const wants = (strategy.onData ? PitFlag.WantsData : 0) | (strategy.onNewNextHop ? PitFlag.WantsNewHops : 0);
    pit.store.assign(entry, fib.nid, wants);
    if (strategy.onNewNextHop) stages.newHops.watch(fib);
  }
  try {
    if (interest.ndn.nextHopFaceId === 0) {
      fib.counters.increment(view.prefixId === 0 ? CounterId.MISSES : CounterId.HITS);
      run.trace?.note(fib, `${describeMatch(fib, view)}; strategy ${name}`);
      strategy.onInterest(view);
      if (view.sent === 0 && !strategy.onNack) releaseWaitingUpstream(pit, entry, downstream, run.dry);
    } else {
      const chosen = pit.faces.get(interest.ndn.nextHopFaceId);
      if (chosen === undefined) return run.drop('next-hop-gone');
      run.trace?.note(fib, `the sender chose ${chosen.id}`);
      view.send(chosen);
    }
    return view.sent > 0 ? Verdict.Consumed : view.refusal ? run.drop(view.refusal) : keep(stages, view, repeated, run);
  } finally {
    if (!run.dry && pit.store.ins.first(entry) === 0) pit.giveUp(entry);
  }
}

/** The strategy has neither sent nor refused the Interest. */
function keep({ pit }: PitStages, view: InterestView, repeated: boolean, run: Run): Verdict {
  if (view.sentAt() === Number.NEGATIVE_INFINITY) run.trace?.note(pit, 'not forwarded; it waits for a route');
  else {
    pit.counters.increment(repeated ? CounterId.SUPPRESSED : CounterId.AGGREGATED);
    run.trace?.note(pit, repeated ? 'retransmission suppressed' : 'aggregated');
  }
  return Verdict.Consumed;
}

function describeMatch(fib: Fib, { prefixId, nextHops }: InterestView): string {
  if (prefixId === 0) return 'no prefix matches';
  const hops = nextHops.map(({ face, exactCost }) => `${face.id} (cost ${exactCost})`);
  return `prefix ${fib.prefixAt(prefixId)}; ${hops.length === 0 ? 'no eligible next hop' : `next hops ${hops.join(', ')}`}`;
}
