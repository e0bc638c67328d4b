import type { Packet } from '../../packet/packet';
import type { Verdict } from '../../pipeline/action';
import type { Run, Unsettled } from '../../pipeline/run';
import type { Strategy } from '../strategies/strategy';
import type { Pit } from '../tables/pit';
import { Admission } from './admission';
import type { Egress } from './egress';
import { InterestView } from './interest-view';
import { NewHops } from './new-hops';

/**
 * Where the forwarder works on one PIT, one packet at a time. Sending runs output actions, and a packet that those
 * bring back finds the desk occupied, so that it cannot change the records that are being walked.
 */
export class PitDesk implements Unsettled {
  readonly admission: Admission;
  readonly view: InterestView;
  readonly newHops = new NewHops(this);
  private inUse = false;

  /** `onRunEnd` gets a claimed Interest that no stage has consumed or dropped, and may overrule the verdict. */
  constructor(
    readonly pit: Pit,
    egress: Egress,
    private readonly onRunEnd: (desk: PitDesk, interest: Packet, run: Run) => Verdict | undefined,
  ) {
    this.admission = new Admission(pit, egress);
    this.view = new InterestView(pit, egress);
    pit.onWake = (entry): void => this.visit(entry, 'waking', () => this.recall(entry)?.onWake?.(this.view));
  }

  get occupied(): boolean {
    return this.inUse;
  }

  /** False if it is occupied. Otherwise `leave` must follow. */
  enter(): boolean {
    if (this.inUse) return false;
    this.inUse = true;
    return true;
  }

  leave(): void {
    this.inUse = false;
  }

  settle(interest: Packet, run: Run, verdict: Verdict): Verdict {
    return this.onRunEnd(this, interest, run) ?? verdict;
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

  /** Lets a strategy work on an entry while no packet is in hand. One that throws harms no other entry. */
  visit(entry: number, occasion: string, work: () => void): void {
    const { pit } = this;
    if (!this.enter()) return;
    try {
      work();
    } catch (error) {
      pit.context.report(error, `a strategy failed on ${occasion}`);
    } finally {
      this.leave();
      if (pit.store.ins.first(entry) === 0) pit.giveUp(entry);
    }
  }
}
