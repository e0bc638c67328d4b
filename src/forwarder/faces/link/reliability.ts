import type { Timer } from '../../../core/clock';
import type { Context } from '../../../core/context';
import type { Counters } from '../../../core/counters';
import { CounterId } from '../../../gen/forwarding/common_pb';
import { readNatural } from '../../../tlv/numbers';
import { LpTlv } from '../../../tlv/tlv-types';
import { RttEstimator } from '../../rtt-estimator';
import { Acknowledger } from './acknowledger';
import { type FrameWriter, frameSize } from './frame-writer';
import { Size, writeNumberField } from './lp';
import { ABSENT, type LpHeader } from './lp-header';

const enum ReliabilityLimit {
  Retransmissions = 3,
  /** A frame is taken for lost when this many later ones are acknowledged. */
  Overtakings = 3,
  UnacknowledgedFrames = 4096,
  AckDelayMs = 5,
  /** What the peer's time-out is taken to be, at least. */
  PeerTimeoutMs = 1000,
}

interface SentFrame {
  /** Its fields, but for Acks and TxSequence; then its payload. */
  readonly bytes: Uint8Array;
  readonly fieldsLength: number;
  /** Where among the fields those two belong. */
  readonly acksAt: number;
  sentAt: number;
  retransmissions: number;
  overtakings: number;
}

/** Sends each frame again until it is acknowledged, and acknowledges those of the peer. */
export class Reliability {
  private readonly acknowledger = new Acknowledger();
  /** By TxSequence, oldest first. */
  private readonly unacknowledged = new Map<number, SentFrame>();
  private nextTxSequence = 0;
  private readonly rtt = new RttEstimator(2 * ReliabilityLimit.AckDelayMs);
  private ackTimer: Timer | undefined = undefined;
  private retransmitTimer: Timer | undefined = undefined;
  private retransmitAt = Number.POSITIVE_INFINITY;

  constructor(
    private readonly context: Context,
    private readonly counters: Counters,
    private readonly writer: FrameWriter,
  ) {}

  /** As `FrameWriter.write`. */
  send(acksAt: number, fieldsLength: number, payload: Uint8Array, start: number, end: number): string | undefined {
    if (this.unacknowledged.size >= ReliabilityLimit.UnacknowledgedFrames) return 'queue-full';
    const bytes = new Uint8Array(fieldsLength + end - start);
    bytes.set(this.writer.fields.subarray(0, fieldsLength));
    bytes.set(payload.subarray(start, end), fieldsLength);
    return this.transmit({ bytes, fieldsLength, acksAt, sentAt: 0, retransmissions: 0, overtakings: 0 });
  }

  /** Handles the Acks and the TxSequence of a frame. False if the frame is a duplicate. */
  receive(bytes: Uint8Array, header: LpHeader, sender: number): boolean {
    for (let end = header.acksAt + Size.AckField; end <= header.acksEnd; end += Size.AckField) {
      this.acknowledged(readNatural(bytes, end - Size.Sequence, Size.Sequence));
    }
    if (header.txSequenceAt === ABSENT || header.payloadAt === ABSENT) return true;
    this.ackTimer ??= this.context.after(ReliabilityLimit.AckDelayMs, () => this.sendOwedAcks());
    const memoryMs = ReliabilityLimit.Retransmissions * Math.max(this.rtt.timeoutMs, ReliabilityLimit.PeerTimeoutMs);
    return !this.acknowledger.note(bytes, header, sender, this.context.batch.now, memoryMs);
  }

  close(): void {
    this.ackTimer?.cancel();
    this.retransmitTimer?.cancel();
  }

  private transmit(frame: SentFrame): string | undefined {
    const { writer } = this;
    const { bytes, fieldsLength, acksAt } = frame;
    const txSequence = this.nextTxSequence++;
    writer.fields.set(bytes.subarray(0, acksAt));
    const size = frameSize(fieldsLength + Size.AckField, bytes.length - fieldsLength);
    const acksEnd = this.appendAcks(acksAt, size, Size.AckField + fieldsLength - acksAt);
    let fieldsEnd = writeNumberField(writer.fields, acksEnd, LpTlv.TxSequence, txSequence, Size.Sequence);
    for (let at = acksAt; at < fieldsLength; at++) writer.fields[fieldsEnd++] = bytes[at];
    const failure = writer.write(fieldsEnd, bytes, fieldsLength, bytes.length);
    if (failure !== undefined && frame.retransmissions === 0) return failure;
    frame.sentAt = this.context.batch.now;
    frame.overtakings = 0;
    this.unacknowledged.set(txSequence, frame);
    this.wakeBy(frame.sentAt + this.rtt.timeoutMs);
    return undefined;
  }

  /** Adds as many Acks as fit to a frame of `size` bytes, in which `following` bytes of fields come after them. */
  private appendAcks(at: number, size: number, following: number): number {
    const { acknowledger, writer } = this;
    // The frame's own length may come to need two more bytes.
    const room = Math.min(Math.min(writer.mtu, Size.Packet) - size - 2, writer.fields.length - at - following);
    const count = Math.min(acknowledger.owedCount, Math.floor(room / Size.AckField));
    return count > 0 ? acknowledger.pay(writer.fields, at, count) : at;
  }

  private sendOwedAcks(): void {
    this.ackTimer = undefined;
    const { acknowledger, writer } = this;
    while (acknowledger.owedCount > 0) {
      const fieldsEnd = this.appendAcks(0, frameSize(0, 0), 0);
      if (fieldsEnd === 0 || writer.write(fieldsEnd, writer.fields, 0, 0) !== undefined) acknowledger.forgive();
    }
  }

  private acknowledged(txSequence: number): void {
    const frame = this.unacknowledged.get(txSequence);
    if (frame === undefined) return;
    this.unacknowledged.delete(txSequence);
    // Every copy of a frame has its own TxSequence, so every Ack gives a true sample.
    this.rtt.measure(this.context.batch.now - frame.sentAt);
    for (const [earlier, overtaken] of this.unacknowledged) {
      if (earlier > txSequence) break;
      if (++overtaken.overtakings >= ReliabilityLimit.Overtakings) this.lost(earlier, overtaken);
    }
    this.wakeForOldest();
  }

  private lost(txSequence: number, frame: SentFrame): void {
    this.unacknowledged.delete(txSequence);
    if (frame.retransmissions++ === ReliabilityLimit.Retransmissions) {
      this.counters.increment(CounterId.LOST_FRAMES);
      return;
    }
    this.counters.increment(CounterId.RETRANSMITTED_FRAMES);
    this.transmit(frame);
  }

  private wakeForOldest(): void {
    const [oldest] = this.unacknowledged.values();
    if (oldest !== undefined) this.wakeBy(oldest.sentAt + this.rtt.timeoutMs);
  }

  private wakeBy(time: number): void {
    if (time >= this.retransmitAt) return;
    this.retransmitTimer?.cancel();
    this.retransmitAt = time;
    this.retransmitTimer = this.context.after(Math.max(0, time - this.context.batch.now), () => {
      this.retransmitAt = Number.POSITIVE_INFINITY;
      for (const [txSequence, frame] of this.unacknowledged) {
        if (frame.sentAt + this.rtt.timeoutMs > this.context.batch.now) break;
        this.lost(txSequence, frame);
      }
      this.wakeForOldest();
    });
  }
}
