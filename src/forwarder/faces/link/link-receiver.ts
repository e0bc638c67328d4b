import { CounterId } from '../../../gen/forwarding/common_pb';
import { NdnType } from '../../../packet/ndn-header';
import { TlvCursor } from '../../../packet/tlv-cursor';
import { UnreadNdn } from '../../../pipeline/steering';
import { LpTlv } from '../../../tlv/tlv-types';
import type { Face } from '../face';
import { Size } from './lp';
import { ABSENT, LpHeader } from './lp-header';
import { Reassembler } from './reassembly';
import type { Reliability } from './reliability';

/** One for all the faces of a context: a header has served its purpose before the packet runs. */
class Scratch {
  readonly header = new LpHeader();
  readonly cursor = new TlvCursor();
  readonly unread = new UnreadNdn();
}

/** The receiving side of NDNLPv2: from frames to packets, with their link fields, in the face's input. */
export class LinkReceiver {
  reliability: Reliability | undefined = undefined;
  localFields = false;
  private readonly scratch: Scratch;
  private reassembler: Reassembler | undefined = undefined;

  constructor(private readonly face: Face) {
    this.scratch = face.context.services.get(Scratch);
  }

  receive(bytes: Uint8Array, start: number, end: number, sender: number): void {
    const { face } = this;
    if (bytes[start] !== LpTlv.LpPacket) {
      if (face.pipeline.steering?.takesUnread(face, this.scratch.unread.set(bytes, start, end, 0, 0))) return;
      const packet = face.parse(bytes, start, end);
      if (packet !== undefined) face.input(packet);
      return;
    }
    const { header, cursor } = this.scratch;
    if (!cursor.read(bytes, start, end) || cursor.end !== end || !header.read(bytes, cursor.start, end)) {
      this.reject('bad-link-header', end - start);
    } else if (
      this.reliability !== undefined &&
      !face.pipeline.dry &&
      !this.reliability.receive(bytes, header, sender)
    ) {
      face.countDrop('duplicate-frame');
    } else if (header.payloadAt !== ABSENT) {
      if (header.fragCount === 1 && header.fragIndex === 0) this.deliver(bytes, header);
      else this.reassemble(bytes, header, sender);
    }
  }

  /** As `receive`, if the frame is one whole packet with at most a PIT token. If not, it does nothing and returns false. */
  takesPlain(bytes: Uint8Array, start: number, end: number): boolean {
    const { header, cursor } = this.scratch;
    if (bytes[start] !== LpTlv.LpPacket) {
      this.receive(bytes, start, end, 0);
      return true;
    }
    if (!cursor.read(bytes, start, end) || cursor.end !== end || !header.read(bytes, cursor.start, end)) return false;
    const plain = header.isPlain && header.payloadAt !== ABSENT && header.fragCount === 1 && header.fragIndex === 0;
    if (plain) this.deliver(bytes, header);
    return plain;
  }

  close(): void {
    this.reassembler?.close();
  }

  private reassemble(bytes: Uint8Array, header: LpHeader, sender: number): void {
    const { face } = this;
    const { fragIndex, fragCount } = header;
    if (header.sequenceAt === ABSENT || fragIndex >= fragCount || fragCount > Size.MostFragments) {
      this.reject('bad-fragment', header.payloadEnd - header.payloadAt);
      return;
    }
    face.pipeline.trace?.note(face, `fragment ${fragIndex + 1} of ${fragCount}`);
    if (face.pipeline.dry) return;
    this.reassembler ??= new Reassembler(face.context, face.counters);
    const { joined } = this.reassembler;
    const length = this.reassembler.add(bytes, header, sender);
    if (length > 0 && header.read(joined, 0, length)) this.deliver(joined, header);
  }

  private deliver(bytes: Uint8Array, header: LpHeader): void {
    const { face } = this;
    const { steering } = face.pipeline;
    const { payloadAt, payloadEnd, tokenAt, tokenLength } = header;
    if (steering !== undefined && header.isPlain) {
      if (steering.takesUnread(face, this.scratch.unread.set(bytes, payloadAt, payloadEnd, tokenAt, tokenLength)))
        return;
    }
    const packet = face.parse(bytes, payloadAt, payloadEnd);
    if (packet === undefined) return;
    const { ndn } = packet;
    if (!header.suits(ndn.type === NdnType.Data)) {
      this.reject('bad-link-header', packet.length);
      return;
    }
    if (header.nextHopFaceId !== ABSENT) {
      if (!this.localFields) {
        this.reject('local-fields-off', packet.length);
        return;
      }
      // To the packet 0 means that there is none; on the wire it is a face that does not exist.
      ndn.link.nextHopFaceId = header.nextHopFaceId || -1;
    }
    if (header.nackReason !== ABSENT) {
      ndn.type = NdnType.Nack;
      ndn.link.nackReason = header.nackReason;
    }
    ndn.link.setPitToken(bytes, tokenAt, tokenAt + tokenLength);
    ndn.link.congestionMark = header.congestionMark;
    ndn.link.noCache = header.noCache;
    ndn.link.nonDiscovery = header.nonDiscovery;
    if (header.announcementAt !== ABSENT) {
      ndn.link.announcement = new Uint8Array(bytes.subarray(header.announcementAt, header.announcementEnd));
    }
    face.input(packet);
  }

  private reject(reason: string, length: number): void {
    this.face.counters.addPacket(CounterId.RX_BAD_PACKETS, CounterId.RX_BAD_OCTETS, length);
    this.face.countDrop(reason);
  }
}
