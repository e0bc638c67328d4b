import { read32 } from '../../../packet/big-endian';
import { writeHeader } from '../../../tlv/numbers';
import { LpTlv } from '../../../tlv/tlv-types';
import { Size } from './lp';
import { ABSENT, type LpHeader } from './lp-header';

const enum AckLimit {
  OwedAcks = 8192,
  RememberedFrames = 4096,
}

/** The receiving half of link reliability: which Acks are owed, and which frames have come before. */
export class Acknowledger {
  /** The eight bytes of each TxSequence. */
  private owed: number[] = [];
  private paid = 0;
  /** Arrival times by sequence number, oldest first. */
  private readonly seen = new Map<number, number>();

  get owedCount(): number {
    return (this.owed.length - this.paid) / Size.Sequence;
  }

  /** Notes a frame that asks for an Ack. True if it came already, within the last `memoryMs`. */
  note(bytes: Uint8Array, header: LpHeader, sender: number, now: number, memoryMs: number): boolean {
    if (this.owedCount < AckLimit.OwedAcks) {
      for (let i = 0; i < Size.Sequence; i++) this.owed.push(bytes[header.txSequenceAt + i]);
    }
    if (header.sequenceAt === ABSENT) return false;
    const high = Math.imul(read32(bytes, header.sequenceAt) ^ sender, 0x9e3779b1);
    const key = high ^ read32(bytes, header.sequenceAt + 4);
    if (now - (this.seen.get(key) ?? Number.NEGATIVE_INFINITY) <= memoryMs) return true;
    if (this.seen.size >= AckLimit.RememberedFrames) this.forgetOlderHalf();
    this.seen.set(key, now);
    return false;
  }

  /** Writes `count` of the owed Acks, and returns the offset after them. */
  pay(out: Uint8Array, start: number, count: number): number {
    let at = start;
    for (let ack = 0; ack < count; ack++) {
      at = writeHeader(out, at, LpTlv.Ack, Size.Sequence);
      for (let i = 0; i < Size.Sequence; i++) out[at++] = this.owed[this.paid++];
    }
    if (this.paid === this.owed.length) this.forgive();
    return at;
  }

  forgive(): void {
    this.owed = [];
    this.paid = 0;
  }

  private forgetOlderHalf(): void {
    for (const key of this.seen.keys()) {
      if (this.seen.size <= AckLimit.RememberedFrames / 2) return;
      this.seen.delete(key);
    }
  }
}
