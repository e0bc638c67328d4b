import { LONGEST_PIT_TOKEN } from '../../../packet/ndn/link-fields';
import { TlvCursor } from '../../../packet/tlv-cursor';
import { isNaturalSize, readNatural } from '../../../tlv/numbers';
import { isCriticalInLp, LpTlv } from '../../../tlv/tlv-types';
import { Size } from './lp';

/** What a field holds when the frame lacks it. */
export const ABSENT = -1;
const NO_CACHE = 1;

/** The fields of one received LpPacket, as values and as offsets into its bytes. Reused. */
export class LpHeader {
  start = 0;
  /** Where the Fragment element begins, or the frame ends. */
  end = 0;
  payloadAt = ABSENT;
  payloadEnd = 0;
  sequenceAt = ABSENT;
  fragIndex = 0;
  fragCount = 1;
  tokenAt = 0;
  tokenLength = 0;
  nackReason = ABSENT;
  nextHopFaceId = ABSENT;
  noCache = false;
  congestionMark = 0;
  /** Acks follow one another from here to `acksEnd`. */
  acksAt = 0;
  acksEnd = 0;
  txSequenceAt = ABSENT;
  nonDiscovery = false;
  announcementAt = ABSENT;
  announcementEnd = 0;
  private readonly field = new TlvCursor();
  private readonly inner = new TlvCursor();

  /** Reads the value of an LpPacket. False if it is malformed, out of order, or has an unknown critical field. */
  read(bytes: Uint8Array, start: number, end: number): boolean {
    this.reset(start, end);
    const { field } = this;
    for (let at = start, previous = 0; at < end; previous = field.type, at = field.end) {
      if (!field.read(bytes, at, end)) return false;
      if (field.type === LpTlv.Fragment) {
        this.end = at;
        this.payloadAt = field.start;
        this.payloadEnd = field.end;
        return field.end === end;
      }
      if (field.type < previous || (field.type === previous && !this.mayRepeat(field.type))) return false;
      if (!this.readField(bytes, at)) return false;
    }
    return true;
  }

  /** Whether it says nothing of its packet but, at most, the PIT token. */
  get isPlain(): boolean {
    const hasNumbers = this.nackReason !== ABSENT || this.nextHopFaceId !== ABSENT || this.congestionMark !== 0;
    return !(hasNumbers || this.noCache || this.nonDiscovery || this.announcementAt !== ABSENT);
  }

  /** Whether the fields are those that may go with an Interest, a Nack or, if `isData`, a Data. */
  suits(isData: boolean): boolean {
    const steered = this.nextHopFaceId !== ABSENT;
    const nacked = this.nackReason !== ABSENT;
    if (isData) return !(nacked || steered || this.nonDiscovery);
    return !(this.noCache || this.announcementAt !== ABSENT || (nacked && (steered || this.nonDiscovery)));
  }

  private reset(start: number, end: number): void {
    this.start = start;
    this.end = end;
    this.payloadAt = this.sequenceAt = this.txSequenceAt = this.nackReason = this.nextHopFaceId = ABSENT;
    this.fragIndex = this.tokenLength = this.congestionMark = this.acksAt = this.acksEnd = 0;
    this.fragCount = 1;
    this.noCache = this.nonDiscovery = false;
    this.announcementAt = ABSENT;
  }

  private mayRepeat(type: number): boolean {
    return type === LpTlv.Ack || type > LpTlv.PrefixAnnouncement;
  }

  private readField(bytes: Uint8Array, at: number): boolean {
    const { field } = this;
    const length = field.end - field.start;
    switch (field.type) {
      case LpTlv.PitToken:
        this.tokenAt = field.start;
        this.tokenLength = length;
        return length > 0 && length <= LONGEST_PIT_TOKEN;
      case LpTlv.Sequence:
        this.sequenceAt = field.start;
        return length === Size.Sequence;
      case LpTlv.FragIndex:
        this.fragIndex = naturalOf(field, bytes);
        return this.fragIndex >= 0;
      case LpTlv.FragCount:
        this.fragCount = naturalOf(field, bytes);
        return this.fragCount >= 0;
      case LpTlv.Nack:
        this.nackReason = this.readNested(bytes, LpTlv.NackReason);
        return this.nackReason >= 0;
      case LpTlv.NextHopFaceId:
        this.nextHopFaceId = naturalOf(field, bytes);
        return this.nextHopFaceId >= 0;
      case LpTlv.CachePolicy:
        this.noCache = true;
        return this.readNested(bytes, LpTlv.CachePolicyType) === NO_CACHE;
      case LpTlv.CongestionMark:
        this.congestionMark = naturalOf(field, bytes);
        return this.congestionMark >= 0;
      case LpTlv.Ack:
        if (this.acksEnd === 0) this.acksAt = at;
        this.acksEnd = field.end;
        return length === Size.Sequence && field.end - at === Size.AckField;
      case LpTlv.TxSequence:
        this.txSequenceAt = field.start;
        return length === Size.Sequence;
      case LpTlv.NonDiscovery:
        this.nonDiscovery = true;
        return true;
      case LpTlv.PrefixAnnouncement:
        this.announcementAt = field.start;
        this.announcementEnd = field.end;
        return true;
      default:
        // IncomingFaceId is among the ignorable ones: what a sender claims there counts for nothing.
        return !isCriticalInLp(field.type);
    }
  }

  /** The number inside the current field: 0 if it has none of this type, -1 if it is malformed. */
  private readNested(bytes: Uint8Array, type: number): number {
    const { field, inner } = this;
    if (field.start === field.end) return 0;
    if (!inner.read(bytes, field.start, field.end)) return -1;
    return inner.type === type ? naturalOf(inner, bytes) : 0;
  }
}

/** -1 if the value is no number. It saturates, so that no peer can turn an integer field into a heap number. */
function naturalOf({ start, end }: TlvCursor, bytes: Uint8Array): number {
  return isNaturalSize(end - start) ? Math.min(readNatural(bytes, start, end - start), 0x3fffffff) | 0 : -1;
}
