import { CounterId } from '../../gen/forwarding/common_pb';
import type { Packet } from '../../packet/packet';
import type { Verdict } from '../../pipeline/action';
import type { Run } from '../../pipeline/run';
import { NackReason } from '../../tlv/tlv-types';
import type { Face } from '../faces/face';
import type { Pit } from '../tables/pit';
import type { Egress } from './egress';

/** Interests with one name and different forwarding hints. Each Data of that name must look at them all. */
const MOST_NAMESAKES = 32;
/** Enough small Interests to make room for the largest. */
const MOST_PUSHED_OUT = 64;

/** Takes Interests into one PIT, or says why not. */
export class Admission {
  /** What `record` made or joined; 0 for a new entry in a dry run. */
  entry = 0;
  /** Whether the entry had an Interest from the same face. */
  repeated = false;

  constructor(
    private readonly pit: Pit,
    private readonly egress: Egress,
  ) {}

  /** The verdict if the Interest has been here before. */
  refuseLoop(interest: Packet, downstream: Face, run: Run): Verdict | undefined {
    const { pit } = this;
    const deadAt = pit.findDead(interest);
    if (pit.deadNonces !== undefined) {
      pit.counters.wayTo(pit.deadNonces).packets++;
      pit.deadNonces.counters.increment(deadAt >= 0 ? CounterId.HITS : CounterId.MISSES);
    }
    if (deadAt >= 0) return this.dropLoop(interest, downstream, deadAt, run, 'dead-nonce');
    const { loopedAt } = pit.find(interest, downstream);
    return loopedAt === 0
      ? undefined
      : this.dropLoop(interest, downstream, pit.store.fibNid(loopedAt), run, 'duplicate-nonce');
  }

  /** Gives the Interest an in-record, or returns the verdict. */
  record(interest: Packet, downstream: Face, run: Run): Verdict | undefined {
    const { pit } = this;
    // The stages since pit-insert may have changed the hint, or have run other packets.
    const { loopedAt, namesakes, entry: found } = pit.find(interest, downstream);
    if (loopedAt !== 0) return this.dropLoop(interest, downstream, pit.store.fibNid(loopedAt), run, 'duplicate-nonce');
    let entry = found;
    if (entry === 0 && namesakes >= MOST_NAMESAKES && interest.ndn.hintEnd > 0)
      return this.dropExcess(interest, downstream, run);
    for (let pushedOut = 0; !pit.hasRoomFor(interest, entry); pushedOut++) {
      const victim = pushedOut < MOST_PUSHED_OUT ? pit.store.ins.shares.victimFor(downstream.faceId) : 0;
      if (victim === 0) return this.dropExcess(interest, downstream, run);
      run.trace?.note(pit, 'full: a face with far more pending gives up its oldest');
      if (run.dry) break;
      this.pushOut(victim);
      entry = pit.find(interest, downstream).entry;
    }
    run.trace?.note(pit, entry === 0 ? 'new entry' : 'joins a pending entry');
    this.repeated = pit.store.ins.find(entry, downstream.faceId) !== 0;
    this.entry = entry;
    if (run.dry) return undefined;
    if (entry === 0) this.entry = pit.create(interest, downstream);
    else pit.join(entry, interest, downstream);
    return undefined;
  }

  private dropLoop(interest: Packet, downstream: Face, fibNid: number, run: Run, reason: string): Verdict {
    const silent = this.pit.fibAt(fibNid)?.strategyFor(interest).strategy.nacksLoops === false;
    if (!silent) this.egress.nack(downstream, interest, NackReason.Duplicate);
    return run.drop(reason);
  }

  private dropExcess(interest: Packet, downstream: Face, run: Run): Verdict {
    this.egress.nack(downstream, interest, NackReason.Congestion);
    return run.drop('pit-full');
  }

  private pushOut(record: number): void {
    const { pit, egress } = this;
    const { store } = pit;
    const entry = store.ins.entryOf(record);
    const face = pit.faces.get(store.ins.faceId(record));
    if (face !== undefined) egress.nack(face, store.lend(record, egress.reply), NackReason.Congestion);
    store.ins.remove(entry, record);
    if (store.ins.first(entry) === 0) pit.giveUp(entry);
    pit.counters.increment(CounterId.EVICTIONS);
  }
}
