import type { Packet } from '../../../packet/packet';
import type { Face } from '../../faces/face';
import type { FaceTable } from '../../faces/face-table';
import { nonceOf } from './interest-fields';
import type { PitEntries } from './pit-entries';
import type { Records } from './records';

/** What a PIT has to say about an Interest. */
export class InterestSearch {
  /** The entry with its name, selectors and forwarding hint, or 0. */
  entry = 0;
  /** How many entries have its name. */
  namesakes = 0;
  /** An entry that has seen its nonce by another way, or 0. The hint does not count: it changes on the way. */
  loopedAt = 0;

  constructor(
    private readonly entries: PitEntries,
    private readonly faces: FaceTable,
  ) {}

  run(interest: Packet, hash: number, downstream: Face): this {
    const { entries } = this;
    const { bytes, ndn } = interest;
    this.entry = this.namesakes = this.loopedAt = 0;
    let entry = entries.first(hash, bytes, ndn.nameStart, ndn.nameEnd);
    for (; entry !== 0; entry = entries.next(hash, bytes, ndn.nameStart, ndn.nameEnd)) {
      this.namesakes++;
      if (!entries.hasSelectorsOf(entry, interest)) continue;
      if (entries.hasHintOf(entry, interest)) this.entry = entry;
      if (this.isLoop(entry, nonceOf(interest), downstream)) this.loopedAt = entry;
    }
    return this;
  }

  private isLoop(entry: number, nonce: number, downstream: Face): boolean {
    const { ins, outs } = this.entries;
    const own = ins.find(entry, downstream.faceId);
    // Over a link with one peer, the same nonce again is a retransmission.
    if (own !== 0 && ins.nonce(own) === nonce) return !downstream.pointToPoint;
    return this.hasNonce(ins, entry, nonce) || this.hasNonce(outs, entry, nonce);
  }

  private hasNonce(records: Records, entry: number, nonce: number): boolean {
    for (let record = records.first(entry); record !== 0; record = records.next(record)) {
      if (records.nonce(record) === nonce && this.faces.get(records.faceId(record)) !== undefined) return true;
    }
    return false;
  }
}
