// Where a packet, or the packet that an ICMP error quotes, has its addresses and ports; how to read and change them.
import { read16 } from '../../packet/big-endian';
import { adjusted, difference, fold, sumWords } from '../../packet/checksum';
import { Fragment, Header } from '../../packet/frame';
import { Extension, extensionSize, isExtension } from '../../packet/headers/ip6-extensions';
import { Ip4, Ip6, Tcp, Udp } from '../../packet/headers/layouts';
import { Protocol } from '../../packet/headers/numbers';
import { overwrite, overwrite16 } from '../../packet/overwrite';
import type { Packet } from '../../packet/packet';
import { AddressSize } from '../address';
import { beginTuple, copyAddress, End, hasAddress, portIn, setAddress, setPort, type Tuple } from './tuple';

/** What follows the IP header, as far as a tracker cares. */
export const enum Shape {
  /** TCP or UDP. */
  Ports,
  Ping,
  PingReply,
  /** An ICMP error, which quotes a packet. */
  Error,
  /** Any other protocol: the addresses are all that it has. */
  Bare,
  /** ICMP that belongs to no connection, such as neighbour discovery. */
  Signal,
  /** Too short, or a later fragment. */
  Unreadable,
}

const enum Icmp {
  ChecksumAt = 2,
  IdAt = 4,
  /** Also what every error quotes of what follows an IP header (RFC 792). */
  Size = 8,
}

function shapeOfIcmp(protocol: Protocol, type: number): Shape {
  if (protocol === Protocol.Icmp6) {
    return type < 128 ? Shape.Error : type === 128 ? Shape.Ping : type === 129 ? Shape.PingReply : Shape.Signal;
  }
  if (type === 8) return Shape.Ping;
  if (type === 0) return Shape.PingReply;
  // Unreachable, source quench, time exceeded and parameter problem.
  return type === 3 || type === 4 || type === 11 || type === 12 ? Shape.Error : Shape.Signal;
}

/** One of these serves packet after packet. */
export class Ends {
  shape = Shape.Unreadable;
  protocol = 0;
  size = AddressSize.Ip4;
  upperAt = 0;
  private ipAt = 0;
  private quoted = false;
  private readonly address = new Uint8Array(AddressSize.Ip6);

  /** Finds the ends of the outermost IP packet. False if there is none. */
  locate(packet: Packet): boolean {
    if (packet.depth === 0) return false;
    const { id, length, protocolAt, fragment } = packet.chain[0];
    if (id === Header.Gre) return false;
    this.quoted = false;
    this.ipAt = packet.networkAt;
    this.size = id === Header.Ip4 ? AddressSize.Ip4 : AddressSize.Ip6;
    this.protocol = packet.bytes[this.ipAt + protocolAt];
    this.upperAt = this.ipAt + length;
    this.shape = fragment === Fragment.Later ? Shape.Unreadable : this.shapeIn(packet);
    return true;
  }

  /** Finds the ends of what `error` quotes. False if that does not begin with an IP header of the error's family. */
  locateQuote(packet: Packet, error: Ends): boolean {
    const { bytes, payloadEnd } = packet;
    const at = error.upperAt + Icmp.Size;
    const ip4 = error.size === AddressSize.Ip4;
    if (at + (ip4 ? Ip4.Size : Ip6.Size) > payloadEnd || bytes[at] >> 4 !== (ip4 ? 4 : 6)) return false;
    this.quoted = true;
    this.ipAt = at;
    this.size = error.size;
    this.protocol = bytes[at + (ip4 ? Ip4.ProtocolAt : Ip6.ProtocolAt)];
    this.upperAt = at + (ip4 ? (bytes[at] & 0xf) * 4 : Ip6.Size);
    let later = ip4 && (read16(bytes, at + Ip4.FragmentAt) & Ip4.FragmentOffset) !== 0;
    while (!ip4 && !later && isExtension(this.protocol) && this.upperAt + Extension.Size <= payloadEnd) {
      const { protocol, upperAt } = this;
      later = protocol === Protocol.Fragment && read16(bytes, upperAt + 2) >> 3 !== 0;
      this.protocol = bytes[upperAt];
      this.upperAt += extensionSize(protocol, bytes, upperAt);
    }
    this.shape = later ? Shape.Unreadable : this.shapeIn(packet);
    return this.upperAt >= at + Ip4.Size;
  }

  read({ bytes }: Packet, tuple: Tuple): void {
    beginTuple(tuple, this.protocol, this.size);
    for (let end = End.Source; end <= End.Destination; end++) {
      setAddress(tuple, end, bytes, this.addressAt(end));
      const portAt = this.portAt(end);
      if (portAt >= 0) setPort(tuple, end, read16(bytes, portAt));
    }
  }

  addressAt(end: End): number {
    return this.ipAt + (this.size === AddressSize.Ip4 ? Ip4.SourceAt : Ip6.SourceAt) + end * this.size;
  }

  /** -1 if that end has no port. */
  portAt(end: End): number {
    if (this.shape === Shape.Ports) return this.upperAt + 2 * end;
    return this.shape === (end === End.Source ? Shape.Ping : Shape.PingReply) ? this.upperAt + Icmp.IdAt : -1;
  }

  /** Gives `end` the address and the port that `tuple` has at `from`. */
  write(packet: Packet, end: End, tuple: Tuple, from: End): void {
    if (!hasAddress(tuple, from, packet.bytes, this.addressAt(end))) {
      copyAddress(tuple, from, this.address);
      this.writeAddress(packet, end, this.address);
    }
    const at = this.portAt(end);
    if (at < 0) return;
    const port = portIn(tuple, from);
    if (this.quoted) this.adjustQuotedUpper(packet, difference(read16(packet.bytes, at), port));
    overwrite16(packet, at, port);
  }

  /** `overwrite` keeps the packet's own checksums. Those in a quote are only payload to it (RFC 5508, 4.1). */
  writeAddress(packet: Packet, end: End, address: Uint8Array): void {
    const { size } = this;
    const at = this.addressAt(end);
    if (this.quoted) {
      const gain = difference(fold(sumWords(packet.bytes, at, at + size)), sumWords(address, 0, size));
      const checksumAt = this.ipAt + Ip4.ChecksumAt;
      if (size === AddressSize.Ip4) overwrite16(packet, checksumAt, adjusted(read16(packet.bytes, checksumAt), gain));
      if (this.protocol !== Protocol.Icmp4) this.adjustQuotedUpper(packet, gain);
    }
    overwrite(packet, at, address, size);
  }

  private adjustQuotedUpper(packet: Packet, gain: number): void {
    if (this.shape === Shape.Bare || this.shape === Shape.Unreadable) return;
    const udp = this.protocol === Protocol.Udp;
    const at =
      this.upperAt + (udp ? Udp.ChecksumAt : this.protocol === Protocol.Tcp ? Tcp.ChecksumAt : Icmp.ChecksumAt);
    if (at + 2 > packet.payloadEnd) return;
    const before = read16(packet.bytes, at);
    if (udp && before === Udp.NoChecksum) return;
    const after = adjusted(before, gain);
    overwrite16(packet, at, udp && after === Udp.NoChecksum ? Udp.NegativeZero : after);
  }

  private shapeIn({ bytes, payloadEnd }: Packet): Shape {
    const { protocol, upperAt } = this;
    const icmp = protocol === (this.size === AddressSize.Ip4 ? Protocol.Icmp4 : Protocol.Icmp6);
    if (!icmp && protocol !== Protocol.Tcp && protocol !== Protocol.Udp) return Shape.Bare;
    if (upperAt + (protocol === Protocol.Tcp && !this.quoted ? Tcp.Size : Icmp.Size) > payloadEnd)
      return Shape.Unreadable;
    return icmp ? shapeOfIcmp(protocol, bytes[upperAt]) : Shape.Ports;
  }
}
