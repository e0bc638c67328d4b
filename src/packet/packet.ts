import type { PacketHeaderId } from '../gen/forwarding/common_pb';
import { copyBytes } from '../sys/copy-bytes';
import { read16 } from './big-endian';
import { Frame, Header } from './frame';
import { locateType } from './headers/ethernet';
import { Metadata } from './metadata';
import { NdnHeader, NdnType } from './ndn-header';
import { idOfHeader, parseHeaders, startHeader } from './parse';
import { adoptPrepended, serializeFrame } from './serialize';
import { Tracking, TrackState } from './tracking';

/** A frame with its metadata. One Packet serves frame after frame, so whoever keeps the bytes must copy them. */
export class Packet extends Frame {
  /** NIDs; 0 is none. */
  inputPort = 0;
  outputPort = 0;
  /** What the stages of a router leave for each other. Only src/ip knows what the two objects are. */
  inputInterface: object | undefined = undefined;
  nextHop: object | undefined = undefined;
  readonly tracking = new Tracking();
  readonly metadata = new Metadata();
  readonly ndn = new NdnHeader();

  /** The outermost header as it is now. */
  get firstHeader(): PacketHeaderId {
    return idOfHeader(this.outermost);
  }

  /** -1 without an Ethernet header. */
  get ethernetAt(): number {
    return this.linkLength > 0 ? this.start : -1;
  }

  /** The type after any tags; -1 without an Ethernet header. */
  get etherType(): number {
    return this.linkLength > 0 ? read16(this.bytes, locateType(this)) : -1;
  }

  /**
   * Becomes the frame in `bytes[start..end)`, with no metadata. False if it is unparsable.
   * Actions will write within that range, and never outside it. `missing` more bytes were cut off by a capture.
   */
  parse(bytes: Uint8Array, start: number, end: number, first: PacketHeaderId, missing = 0): boolean {
    this.borrow(bytes, start, end);
    this.missing = missing;
    this.offload.segmentSize = 0;
    return this.parseFrom(startHeader(this, first));
  }

  /** As `parse`, without the checks, for Data out of a cache that goes straight to a face. A copy is parsed in full. */
  recallData(bytes: Uint8Array, start: number, end: number): void {
    this.borrow(bytes, start, end);
    this.offload.segmentSize = this.missing = 0;
    this.reset();
    parseHeaders(this, Header.Ndn);
    this.ndn.recallData(bytes, start, end);
  }

  /** Brings types, lengths and checksums up to date. It costs nothing if they are. */
  serialize(): void {
    if (this.dirty !== 0) serializeFrame(this);
  }

  /** Becomes just what `other` is, metadata included, in bytes of its own. */
  copyFrom(other: Packet): void {
    this.copyBytesOf(other);
    this.copyStateOf(other);
  }

  /** As `copyFrom`, but takes the bytes away from `other`. */
  takeOver(other: Packet): void {
    this.takeBytesOf(other);
    this.copyStateOf(other);
  }

  /** Takes all that `other` has beside its bytes. */
  copyMetadataOf(other: Packet): void {
    this.inputPort = other.inputPort;
    this.outputPort = other.outputPort;
    this.inputInterface = other.inputInterface;
    this.nextHop = other.nextHop;
    this.tracking.copyFrom(other.tracking);
    this.metadata.copyFrom(other.metadata);
  }

  /** Serialises `other`, and becomes a newly parsed copy of it, with no metadata. False if that is unparsable. */
  parseCopyOf(other: Packet): boolean {
    other.serialize();
    this.copyBytesOf(other);
    return this.parseAs(other, other.outermost);
  }

  /** Serialises `other`, and parses it again behind `prefix`. With no prefix, the two share their bytes. */
  reparse(other: Packet, prefix: Uint8Array, first: PacketHeaderId): boolean {
    other.serialize();
    if (prefix.length === 0) this.borrow(other.bytes, other.start, other.end);
    else {
      this.allocate(prefix.length + other.length);
      this.bytes.set(prefix, this.start);
      copyBytes(other.bytes, other.start, other.end, this.bytes, this.start + prefix.length);
    }
    this.prepended = prefix.length;
    const parsed = this.parseAs(other, startHeader(this, first));
    this.prepended = 0;
    if (parsed && prefix.length > 0) adoptPrepended(this, prefix.length);
    return parsed;
  }

  /** Parses, and keeps what travels with `original` but is no metadata: its offload and its NDN link fields. */
  private parseAs(original: Packet, first: Header): boolean {
    this.copyWireFactsOf(original);
    if (!this.parseFrom(first)) return false;
    if (first === Header.Ndn) this.ndn.copyLinkFieldsFrom(original.ndn);
    return true;
  }

  private parseFrom(first: Header): boolean {
    this.reset();
    return parseHeaders(this, first) && this.parseNdn();
  }

  private reset(): void {
    this.inputPort = this.outputPort = 0;
    this.inputInterface = this.nextHop = undefined;
    this.tracking.state = TrackState.Untracked;
    this.metadata.reset();
  }

  private parseNdn(): boolean {
    if (this.payloadId === Header.Ndn) return this.ndn.parse(this.bytes, this.start, this.end);
    if (this.ndn.type !== NdnType.None) this.ndn.clear();
    return true;
  }

  private copyStateOf(other: Packet): void {
    this.copyLayoutOf(other);
    this.copyMetadataOf(other);
    if (this.parseNdn() && this.payloadId === Header.Ndn) this.ndn.copyLinkFieldsFrom(other.ndn);
  }
}
