import type { ActionDesc } from '../../../gen/forwarding/actions_pb';
import type { Packet } from '../../../packet/packet';
import type { Compiler, Verdict } from '../../../pipeline/action';
import type { Run, Unsettled } from '../../../pipeline/run';
import type { Strategy } from '../../strategies/strategy';
import { Pit } from '../../tables/pit';
import { Admission } from './admission';
import { InterestView } from './interest-view';
import { NewHops } from './new-hops';
import { Dropped, tableOf } from './stage';

/** What the stages that work on one PIT share. */
export class PitStages implements Unsettled {
  readonly admission: Admission;
  readonly view: InterestView;
  readonly newHops: NewHops;

  constructor(readonly pit: Pit) {
    this.admission = new Admission(pit);
    this.view = new InterestView(pit);
    this.newHops = new NewHops(pit, this.view);
  }

  /** Records an Interest that passed pit-insert and then left by some other way than fib-forward. */
  settle(interest: Packet, run: Run, verdict: Verdict): Verdict {
    const { pit } = this;
    const downstream = pit.faces.get(interest.ndn.incomingFaceId);
    if (interest.ndn.pit !== this || downstream === undefined) return verdict;
    if (pit.busy) return run.drop(Dropped.Reentered);
    pit.busy = true;
    try {
      const refusal = this.admission.record(interest, downstream, run);
      interest.ndn.pitTokenLength = 0;
      return refusal ?? verdict;
    } finally {
      pit.busy = false;
    }
  }

  /** Opens the view on the latest Interest of an entry, and returns its strategy, if it has a downstream and a FIB. */
  recall(entry: number): Strategy | undefined {
    const { pit } = this;
    const { ins } = pit.store;
    const fib = pit.fibAt(pit.store.fibNid(entry));
    for (let record = ins.first(entry); record !== 0 && fib !== undefined; record = ins.next(record)) {
      const downstream = pit.faces.get(ins.faceId(record));
      if (downstream !== undefined) return fib.strategyFor(this.view.reopen(record, fib, downstream)).strategy;
    }
    return undefined;
  }
}

/** Get it from `context.services`. */
class KnownStages {
  readonly byPit = new WeakMap<Pit, PitStages>();
}

/** Holds the PIT that an action names. */
export function stagesFor(desc: ActionDesc, compiler: Compiler): PitStages {
  const pit = tableOf(desc, compiler, Pit);
  const known = compiler.context.services.get(KnownStages).byPit;
  const stages = known.get(pit) ?? new PitStages(pit);
  known.set(pit, stages);
  return stages;
}
