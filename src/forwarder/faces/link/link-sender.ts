import { CounterId } from '../../../gen/forwarding/common_pb';
import { LONGEST_PIT_TOKEN } from '../../../packet/ndn/link-fields';
import { type NdnHeader, NdnType } from '../../../packet/ndn-header';
import type { Packet } from '../../../packet/packet';
import { naturalSize, writeHeader } from '../../../tlv/numbers';
import { LpTlv } from '../../../tlv/tlv-types';
import type { Face } from '../face';
import type { Transport } from '../transports/transport';
import { CongestionMarker } from './congestion';
import { FrameWriter, frameSize } from './frame-writer';
import type { LinkOptions } from './link-options';
import { Size, writeNumberField } from './lp';
import { Reliability } from './reliability';

/** Sequence, FragIndex and FragCount, at most. */
const FRAGMENT_FIELDS = 18;
/** The type and length of a NackReason. */
const REASON_HEADER = 4;
/** What a frame with only a PIT token adds to its packet, at most. */
const TOKEN_FRAME = 2 * Size.Wrapper + 2 + LONGEST_PIT_TOKEN;

/** The same with a Nack's reason, an incoming face and a congestion mark, each a number of up to 12 bytes. */
export const MOST_FIELD_BYTES = TOKEN_FRAME + REASON_HEADER + 3 * 12;

/** The sending side of NDNLPv2: from a packet and its link fields to frames. */
export class LinkSender {
  reliability: Reliability | undefined = undefined;
  private readonly writer: FrameWriter;
  private readonly marker = new CongestionMarker();
  private nextSequence = 0;

  constructor(
    private readonly face: Face,
    private readonly transport: Transport,
    public options: LinkOptions,
  ) {
    this.writer = new FrameWriter(face.context, transport);
  }

  get mtu(): number {
    return this.writer.mtu;
  }

  configure(options: LinkOptions): void {
    this.options = options;
    this.writer.mtuSetting = options.mtu;
    if (!options.reliability) this.close();
    else this.reliability ??= new Reliability(this.face.context, this.face.counters, this.writer);
  }

  /** Returns the drop reason, if any. */
  send(packet: Packet): string | undefined {
    const { writer, reliability } = this;
    const { bytes, start, end, ndn } = packet;
    const mark = this.isCongested() ? 1 : ndn.link.congestionMark;
    // Most packets need no field but a PIT token, and fit.
    if (reliability === undefined && mark === 0 && this.needsOnlyToken(ndn)) {
      const length = end - start + TOKEN_FRAME;
      if (length <= Size.Packet && length <= writer.mtu)
        return writer.write(this.writeToken(0, ndn), bytes, start, end);
    }
    return this.sendWithFields(packet, mark);
  }

  close(): void {
    this.reliability?.close();
    this.reliability = undefined;
  }

  private sendWithFields(packet: Packet, mark: number): string | undefined {
    const { writer, reliability } = this;
    const { bytes, start, end, ndn } = packet;
    const sequenceEnd = reliability === undefined ? 0 : this.writeSequence();
    let acksAt = this.writePacketFields(sequenceEnd, ndn, mark);
    let fieldsEnd = this.writeLearningFields(acksAt, ndn);
    const reserved = reliability === undefined ? 0 : Size.AckField;
    const size = fieldsEnd === 0 ? end - start : frameSize(fieldsEnd + reserved, end - start);
    if (size > writer.mtu) return this.sendFragments(packet, mark, reserved);
    // NFD's clients close a stream on a longer frame, and a packet this long is better off without hints.
    if (size > Size.Packet) acksAt = fieldsEnd = this.writeEssentialFields(sequenceEnd, ndn);
    return this.sendFrame(acksAt, fieldsEnd, bytes, start, end);
  }

  private needsOnlyToken({ type, link }: NdnHeader): boolean {
    const learning = link.sendNonDiscovery || link.sendAnnouncement !== undefined;
    return type !== NdnType.Nack && !learning && !this.options.localFields;
  }

  private isCongested(): boolean {
    const { options, face } = this;
    if (!options.congestionMarking) return false;
    if (!this.marker.shouldMark(this.transport.queuedBytes, face.context.batch, options)) return false;
    face.counters.increment(CounterId.CONGESTION_MARKS);
    return true;
  }

  private sendFragments({ bytes, start, end, ndn }: Packet, mark: number, reserved: number): string | undefined {
    const { fields, mtu } = this.writer;
    const room = Math.min(mtu, Size.Packet) - 2 * Size.Wrapper - FRAGMENT_FIELDS - reserved;
    const firstRoom = room - this.writeLearningFields(this.writePacketFields(0, ndn, mark), ndn);
    const count = 1 + Math.ceil((end - start - firstRoom) / room);
    if (firstRoom < 1 || count > Size.MostFragments) return 'mtu-too-small';
    for (let index = 0, at = start; index < count; index++) {
      let acksAt = writeNumberField(fields, this.writeSequence(), LpTlv.FragIndex, index);
      acksAt = writeNumberField(fields, acksAt, LpTlv.FragCount, count);
      if (index === 0) acksAt = this.writePacketFields(acksAt, ndn, mark);
      const fieldsEnd = index === 0 ? this.writeLearningFields(acksAt, ndn) : acksAt;
      const next = Math.min(end, at + (index === 0 ? firstRoom : room));
      const failure = this.sendFrame(acksAt, fieldsEnd, bytes, at, next);
      if (failure !== undefined) return failure;
      at = next;
    }
    return undefined;
  }

  private sendFrame(
    acksAt: number,
    fieldsEnd: number,
    bytes: Uint8Array,
    start: number,
    end: number,
  ): string | undefined {
    const { reliability } = this;
    return reliability === undefined
      ? this.writer.write(fieldsEnd, bytes, start, end)
      : reliability.send(acksAt, fieldsEnd, bytes, start, end);
  }

  private writeSequence(): number {
    return writeNumberField(this.writer.fields, 0, LpTlv.Sequence, this.nextSequence++, Size.Sequence);
  }

  private writePacketFields(start: number, ndn: NdnHeader, mark: number): number {
    const { fields } = this.writer;
    let at = this.writeNack(this.writeToken(start, ndn), ndn);
    if (this.options.localFields && ndn.link.incomingFaceId > 0) {
      at = writeNumberField(fields, at, LpTlv.IncomingFaceId, ndn.link.incomingFaceId);
    }
    return mark > 0 ? writeNumberField(fields, at, LpTlv.CongestionMark, mark) : at;
  }

  /** The two fields of self-learning, which are for other forwarders. An announcement may take up half a frame. */
  private writeLearningFields(start: number, { type, link }: NdnHeader): number {
    const { fields } = this.writer;
    if (link.sendNonDiscovery && type === NdnType.Interest && !this.face.local) {
      return writeHeader(fields, start, LpTlv.NonDiscovery, 0);
    }
    const announcement = link.sendAnnouncement;
    if (announcement === undefined || this.face.local) return start;
    if (announcement.length > Math.min(Size.LongestAnnouncement, this.mtu / 2)) return start;
    const at = writeHeader(fields, start, LpTlv.PrefixAnnouncement, announcement.length);
    fields.set(announcement, at);
    return at + announcement.length;
  }

  /** The token of an Interest is ours, and we can do without it; that of a reply is the peer's. */
  private writeEssentialFields(start: number, ndn: NdnHeader): number {
    return ndn.type === NdnType.Interest ? start : this.writeNack(this.writeToken(start, ndn), ndn);
  }

  private writeToken(start: number, { link }: NdnHeader): number {
    const { pitToken, pitTokenLength } = link;
    if (pitTokenLength === 0) return start;
    const { fields } = this.writer;
    let at = writeHeader(fields, start, LpTlv.PitToken, pitTokenLength);
    for (let i = 0; i < pitTokenLength; i++) fields[at++] = pitToken[i];
    return at;
  }

  private writeNack(start: number, { type, link }: NdnHeader): number {
    if (type !== NdnType.Nack) return start;
    const { fields } = this.writer;
    const { nackReason } = link;
    if (nackReason === 0) return writeHeader(fields, start, LpTlv.Nack, 0);
    const at = writeHeader(fields, start, LpTlv.Nack, REASON_HEADER + naturalSize(nackReason));
    return writeNumberField(fields, at, LpTlv.NackReason, nackReason);
  }
}
