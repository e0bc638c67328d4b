// The outermost IP packet of a frame, which is all that a router looks at.
import { read16, read32 } from '../../packet/big-endian';
import { fold, sumWords } from '../../packet/checksum';
import { Fragment, Header } from '../../packet/frame';
import { Extension, extensionSize, isExtension } from '../../packet/headers/ip6-extensions';
import { Ip4, Ip6, Tcp } from '../../packet/headers/layouts';
import { Protocol } from '../../packet/headers/numbers';
import type { Packet } from '../../packet/packet';
import { type Address, AddressSize } from '../address';

export const DONT_FRAGMENT = 0x4000;

/** Every link carries this much (RFC 791; RFC 8200, 5). */
export const enum LeastMtu {
  Ip4 = 68,
  Ip6 = 1280,
}

/** Ip4, Ip6, or something else for a frame that is not IP. */
export function familyOf(packet: Packet): Header {
  return packet.depth === 0 ? Header.None : packet.chain[0].id;
}

export function isIp(packet: Packet): boolean {
  const family = familyOf(packet);
  return family === Header.Ip4 || family === Header.Ip6;
}

/** The length of the largest IP packet that a wire would see: a super-frame stands for its segments. */
export function ipLength(packet: Packet): number {
  const { segmentSize, tcpLength } = packet.offload;
  const whole = packet.end - packet.chain[0].trailer - packet.networkAt;
  if (segmentSize === 0) return whole;
  const tcpHeader = (packet.bytes[packet.end - tcpLength + Tcp.DataOffsetAt] >> 4) * 4;
  return Math.min(whole, whole - tcpLength + tcpHeader + segmentSize);
}

/** Whether a router may cut it up: IPv4 without the flag that forbids it. */
export function mayFragment(packet: Packet): boolean {
  const flags = read16(packet.bytes, packet.networkAt + Ip4.FragmentAt);
  return familyOf(packet) === Header.Ip4 && (flags & DONT_FRAGMENT) === 0;
}

/** Also an IPv6 packet whose fragment header says that it is whole. */
export function isFragment(packet: Packet): boolean {
  if (!isIp(packet)) return false;
  const { id, fragment, fragmentAt } = packet.chain[0];
  return id === Header.Ip4 ? fragment !== Fragment.None : fragmentAt !== 0;
}

/** The sum of the pseudo-header that the checksum of `protocol` covers. ICMP for IPv4 has none. */
export function pseudoHeaderSum(source: Address, destination: Address, protocol: number, length: number): number {
  if (protocol === Protocol.Icmp4) return 0;
  return sumWords(source, 0, source.length) + sumWords(destination, 0, destination.length) + protocol + length;
}

/**
 * An IP packet, read in full. It is for the rare packets that a router answers, cuts up or puts together: those that
 * it only forwards never need one. It shares the packet's bytes, and its offsets count from the IP header.
 */
export class Datagram {
  readonly bytes: Uint8Array;
  readonly ip6: boolean;
  readonly source: Address;
  readonly destination: Address;
  /** Where the number of the upper-layer protocol is, and where its header is. */
  protocolAt: number;
  upperAt: number;
  /** The headers that each fragment repeats end here, and `repeatedProtocolAt` says what follows them. */
  repeatedLength: number;
  repeatedProtocolAt: number;
  /** Where a routing header that has segments left is, or 0. */
  routingAt = 0;
  fragment = false;
  fragmentId = 0;
  fragmentOffset = 0;
  moreFragments = false;

  constructor(packet: Packet) {
    packet.serialize();
    const bytes = packet.bytes.subarray(packet.networkAt, packet.end - Math.max(packet.chain[0].trailer, 0));
    const ip6 = familyOf(packet) === Header.Ip6;
    const [sourceAt, size] = ip6 ? [Ip6.SourceAt, AddressSize.Ip6] : [Ip4.SourceAt, AddressSize.Ip4];
    this.bytes = bytes;
    this.ip6 = ip6;
    this.source = bytes.subarray(sourceAt, sourceAt + size);
    this.destination = bytes.subarray(sourceAt + size, sourceAt + 2 * size);
    this.protocolAt = this.repeatedProtocolAt = ip6 ? Ip6.ProtocolAt : Ip4.ProtocolAt;
    this.upperAt = this.repeatedLength = ip6 ? Ip6.Size : (bytes[0] & 0xf) * 4;
    if (ip6) this.readExtensions();
    else this.readIp4Fragment();
  }

  get protocol(): number {
    return this.bytes[this.protocolAt];
  }

  /** The upper-layer header, and all after it. */
  get upper(): Uint8Array {
    return this.bytes.subarray(this.upperAt);
  }

  get hopLimit(): number {
    return this.bytes[this.ip6 ? Ip6.HopLimitAt : Ip4.TtlAt];
  }

  /** The type of service, or the traffic class. */
  get qos(): number {
    return this.ip6 ? (read16(this.bytes, 0) >> 4) & 0xff : this.bytes[Ip4.QosAt];
  }

  get isIcmp(): boolean {
    return this.protocol === (this.ip6 ? Protocol.Icmp6 : Protocol.Icmp4);
  }

  get upperChecksumHolds(): boolean {
    const { upper } = this;
    const outside = pseudoHeaderSum(this.source, this.destination, this.protocol, upper.length);
    return fold(outside + sumWords(upper, 0, upper.length)) === 0xffff;
  }

  private readIp4Fragment(): void {
    const word = read16(this.bytes, Ip4.FragmentAt);
    this.fragmentId = read16(this.bytes, Ip4.IdAt);
    this.fragmentOffset = (word & Ip4.FragmentOffset) * 8;
    this.moreFragments = (word & Ip4.MoreFragments) !== 0;
    this.fragment = this.moreFragments || this.fragmentOffset > 0;
  }

  /** Stops at a header that is cut short, and after the fragment header of a later fragment. */
  private readExtensions(): void {
    const { bytes } = this;
    while (isExtension(this.protocol) && this.fragmentOffset === 0) {
      const { protocol, upperAt: at } = this;
      const size = extensionSize(protocol, bytes, at);
      if (at + Extension.Size > bytes.length || at + size > bytes.length) return;
      if (protocol === Protocol.Routing && bytes[at + 3] > 0) this.routingAt ||= at;
      if (!this.fragment) this.readRepeated(protocol, at, size);
      this.protocolAt = at;
      this.upperAt = at + size;
    }
  }

  private readRepeated(protocol: Protocol, at: number, size: number): void {
    if (protocol === Protocol.DestinationOptions || protocol === Protocol.Authentication) return;
    this.fragment = protocol === Protocol.Fragment;
    this.repeatedProtocolAt = this.fragment ? this.protocolAt : at;
    this.repeatedLength = this.fragment ? at : at + size;
    if (!this.fragment) return;
    const word = read16(this.bytes, at + Extension.FragmentAt);
    this.fragmentOffset = word & Extension.FragmentOffset;
    this.moreFragments = (word & Extension.MoreFragments) !== 0;
    this.fragmentId = read32(this.bytes, at + 4);
  }
}
