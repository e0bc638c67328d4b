import { copyBytes } from '../sys/copy-bytes';
import type { DeclaredSet } from './declared/shims';

export const enum Header {
  /** What a parser returns when the frame is unparsable. */
  Bad,
  None,
  Ethernet,
  Mpls,
  Ip4,
  Ip6,
  Gre,
  Tcp,
  Udp,
  Arp,
  Icmp4,
  Icmp6,
  Opaque,
  Ndn,
}

/** What was changed since the frame was last serialised. */
export const enum Dirty {
  Link = 1,
  /** Only lengths in L3. */
  Lengths = 2,
  /** L3, or what it carries. */
  Datagram = 4,
}

/** Which part of a datagram an IP packet is. The low bit says that it is a fragment. */
export const enum Fragment {
  None = 0,
  First = 1,
  Later = 3,
}

const enum Room {
  /** Left in front of a frame in its own buffer, for headers to come. */
  Head = 128,
  Step = 512,
}

/** One header of the L3 chain. */
export class NetworkHeader {
  id = Header.Ip4;
  /** From the start of the chain. */
  offset = 0;
  /** With options and extension headers. */
  length = 0;
  /** How many bytes at the end of the frame lie outside the packet that this header begins; see `Frame.trailer`. */
  trailer = 0;
  /** In IP, from the header's start: the byte that names what follows it and its extension headers. */
  protocolAt = 0;
  /** In IP, from the header's start: the word with the fragment offset. 0 in IPv6 without a fragment header. */
  fragmentAt = 0;
  fragment = Fragment.None;
  /** Its sender left the length to a network card, and wrote 0. It stays 0. */
  unsized = false;
  /** If its packet was put together here, the length of the largest of the fragments; else 0. */
  largestFragment = 0;
  /** How much of `length`, at its end, is declared headers; and, if any is, the byte that announces the first. */
  shimLength = 0;
  ownProtocolAt = 0;

  copyFrom(other: NetworkHeader): void {
    this.id = other.id;
    this.offset = other.offset;
    this.length = other.length;
    this.trailer = other.trailer;
    this.protocolAt = other.protocolAt;
    this.fragmentAt = other.fragmentAt;
    this.fragment = other.fragment;
    this.unsized = other.unsized;
    this.largestFragment = other.largestFragment;
    this.shimLength = other.shimLength;
    this.ownProtocolAt = other.ownProtocolAt;
  }
}

/** Set by a kernel port on a TCP super-frame. The port that sends it cuts it up, and sets lengths and checksums. */
export interface Offload {
  /** 0 for an ordinary frame. */
  segmentSize: number;
  /** From the TCP header to the end of the frame. */
  tcpLength: number;
}

/**
 * The bytes of a packet, and where its header groups lie:
 *
 *     start | link | labels | network chain | transport | payload | trailer | end
 *
 * The bytes are borrowed from whoever received them, and move to the frame's own buffer only if they grow.
 */
export class Frame {
  private own: Uint8Array = new Uint8Array(0);
  bytes: Uint8Array = this.own;
  start = 0;
  end = 0;
  /** The headers that the context declares, if any. */
  declared: DeclaredSet | undefined = undefined;
  linkLength = 0;
  /** How much of the link header, at its end, is declared headers. */
  shimLength = 0;
  /** How far before the end of the link header its last type is. */
  typeFromEnd = 2;
  labelsLength = 0;
  networkLength = 0;
  transportLength = 0;
  /** Bytes that the frame had on the wire after `end`, and that a capture did not keep. */
  missing = 0;
  /**
   * Bytes after the innermost packet, such as Ethernet padding. No length or checksum covers them.
   * Negative if the packet reaches into the missing bytes.
   */
  trailer = 0;
  /** Outermost first. Those from `depth` on are spares. */
  readonly chain: NetworkHeader[] = [];
  depth = 0;
  transportId = Header.None;
  payloadId = Header.None;
  /** The ICMPv6 type as parsed, which decides where the neighbour discovery fields are. */
  icmp6Type = 0;
  /** The IP protocol of what begins at `transportAt`; -1 if no header does, as in a later fragment. */
  upperProtocol = -1;
  /** The header at `transportAt` was put there by the graph, so its checksum is to be computed, not adjusted. */
  upperIsNew = false;
  /** After the last IP header was removed: the sum of its addresses, which the upper checksum still has. Else -1. */
  removedAddresses = -1;
  /** For a value on its way into `bytes`. */
  readonly word = new Uint8Array(2);
  /** While parsing: how many bytes at the start were put there by REPARSE. */
  prepended = 0;
  /** A mask of `Dirty`. */
  dirty = 0;
  readonly offload: Offload = { segmentSize: 0, tcpLength: 0 };
  /** The lowest index of `bytes` that is this frame's to write. */
  private floor = 0;

  get length(): number {
    return this.end - this.start;
  }

  get wireLength(): number {
    return this.end - this.start + this.missing;
  }

  get labelsAt(): number {
    return this.start + this.linkLength;
  }

  get networkAt(): number {
    return this.start + this.linkLength + this.labelsLength;
  }

  get transportAt(): number {
    return this.networkAt + this.networkLength;
  }

  get payloadAt(): number {
    return this.transportAt + this.transportLength;
  }

  /** Of the bytes that are there. */
  get payloadEnd(): number {
    return this.trailer > 0 ? this.end - this.trailer : this.end;
  }

  /** What a parser returns for a header that is not all there: it is good only if a capture cut it. */
  get whenShort(): Header {
    return this.trailer < 0 ? Header.Opaque : Header.Bad;
  }

  /** The header that follows the L3 chain. */
  get afterNetwork(): Header {
    return this.transportLength > 0 ? this.transportId : this.payloadId;
  }

  /** The header that follows L2. */
  get afterLink(): Header {
    if (this.labelsLength > 0) return Header.Mpls;
    return this.depth > 0 ? this.chain[0].id : this.afterNetwork;
  }

  get outermost(): Header {
    return this.linkLength > 0 ? Header.Ethernet : this.afterLink;
  }

  /** Points `bytes`, `start` and `end` at `length` bytes of the frame's own buffer, for the caller to fill. */
  allocate(length: number): void {
    const needed = Room.Head + length;
    if (this.own.length < needed) this.own = new Uint8Array(Math.ceil(needed / Room.Step) * Room.Step);
    this.borrow(this.own, Room.Head, needed);
  }

  /** L2 is that many bytes of Ethernet header and tags. */
  setLink(length: number): void {
    this.linkLength = length;
    this.shimLength = 0;
    this.typeFromEnd = 2;
  }

  /** Inserts zeros at `at`, by moving what is in front of it. Returns where they are. */
  openGap(at: number, size: number): number {
    const offset = at - this.start;
    if (this.start - size < this.floor) this.relocate();
    const { bytes } = this;
    this.start -= size;
    const gap = this.start + offset;
    for (let i = this.start; i < gap; i++) bytes[i] = bytes[i + size];
    for (let i = gap; i < gap + size; i++) bytes[i] = 0;
    return gap;
  }

  /** Removes bytes at `at`, by moving what is in front of it. */
  closeGap(at: number, size: number): void {
    const { bytes, start } = this;
    for (let i = at - 1; i >= start; i--) bytes[i + size] = bytes[i];
    this.start = start + size;
  }

  /** Makes the chain one longer, and returns the record of its new innermost header. */
  extendChain(): NetworkHeader {
    if (this.depth === this.chain.length) this.chain.push(new NetworkHeader());
    return this.chain[this.depth++];
  }

  protected borrow(bytes: Uint8Array, start: number, end: number): void {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
    this.floor = bytes === this.own ? 0 : start;
  }

  /** Takes the bytes of `other` without copying them. If they are in its own buffer, the two trade buffers. */
  protected takeBytesOf(other: Frame): void {
    if (other.bytes === other.own) {
      other.own = this.own;
      this.own = other.bytes;
    }
    this.borrow(other.bytes, other.start, other.end);
  }

  protected copyBytesOf(other: Frame): void {
    this.allocate(other.length);
    copyBytes(other.bytes, other.start, other.end, this.bytes, this.start);
  }

  /** What belongs to the bytes, however they are parsed. */
  protected copyWireFactsOf({ offload, missing, declared }: Frame): void {
    this.declared = declared;
    this.missing = missing;
    this.offload.segmentSize = offload.segmentSize;
    this.offload.tcpLength = offload.tcpLength;
  }

  protected copyLayoutOf(other: Frame): void {
    this.linkLength = other.linkLength;
    this.shimLength = other.shimLength;
    this.typeFromEnd = other.typeFromEnd;
    this.labelsLength = other.labelsLength;
    this.networkLength = other.networkLength;
    this.transportLength = other.transportLength;
    this.trailer = other.trailer;
    this.transportId = other.transportId;
    this.payloadId = other.payloadId;
    this.icmp6Type = other.icmp6Type;
    this.upperProtocol = other.upperProtocol;
    this.upperIsNew = other.upperIsNew;
    this.removedAddresses = other.removedAddresses;
    this.dirty = other.dirty;
    this.copyWireFactsOf(other);
    this.depth = 0;
    for (let i = 0; i < other.depth; i++) this.extendChain().copyFrom(other.chain[i]);
  }

  private relocate(): void {
    const { bytes, start, end } = this;
    this.allocate(end - start);
    if (bytes === this.bytes) bytes.copyWithin(this.start, start, end);
    else copyBytes(bytes, start, end, this.bytes, this.start);
  }
}
