// Writes the packets that a router makes itself.

import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import { read16, write16 } from '../../packet/big-endian';
import { setChecksum } from '../../packet/checksum';
import { Ip4, Ip6, Tcp } from '../../packet/headers/layouts';
import { EtherType, Protocol } from '../../packet/headers/numbers';
import type { Packet } from '../../packet/packet';
import type { Pipeline } from '../../pipeline/pipeline';
import { type Address, AddressSize } from '../address';
import { DONT_FRAGMENT, pseudoHeaderSum } from './datagram';

const LABEL_SIZE = 4;
const IP4_NULL_LABEL = [0, 0, 0x01, 0];
const IP6_NULL_LABEL = [0, 0, 0x21, 0];

const enum Ethernet {
  TypeAt = 12,
  Size = 14,
}

const ICMP_CHECKSUM_AT = 2;
const DEFAULT_HOP_LIMIT = 64;

/** A packet of ICMP, or else of TCP. */
export interface OwnDatagram {
  readonly source: Address;
  readonly destination: Address;
  readonly tcp?: boolean;
  readonly qos?: number;
  readonly hopLimit?: number;
  /** The upper-layer header and what follows it, in parts. Its checksum is filled in. */
  readonly upper: readonly Uint8Array[];
}

/** An Ethernet frame of `parts`, with its MAC addresses still to be written. Dispatch it before building another. */
export function buildFrame({ arrival: packet }: Pipeline, type: EtherType, parts: readonly Uint8Array[]): Packet {
  const ethernet = new Uint8Array(Ethernet.Size);
  write16(ethernet, Ethernet.TypeAt, type);
  join(packet, [ethernet, ...parts]);
  packet.parse(packet.bytes, packet.start, packet.end, PacketHeaderId.ETHERNET);
  return packet;
}

/** For the fragments of a packet of ours. A dry run leaves the stream of random numbers alone. */
export function newId({ dry, context }: Pipeline): number {
  return dry ? 1 : context.random.int32();
}

export function buildDatagram(pipeline: Pipeline, datagram: OwnDatagram): Packet {
  const { source, destination, tcp, qos = 0, hopLimit = DEFAULT_HOP_LIMIT } = datagram;
  const ip6 = source.length === AddressSize.Ip6;
  const protocol = tcp ? Protocol.Tcp : ip6 ? Protocol.Icmp6 : Protocol.Icmp4;
  const upper = Buffer.concat(datagram.upper);
  const outside = pseudoHeaderSum(source, destination, protocol, upper.length);
  setChecksum(upper, 0, upper.length, tcp ? Tcp.ChecksumAt : ICMP_CHECKSUM_AT, outside);
  const header = new Uint8Array(ip6 ? Ip6.Size : Ip4.Size);
  write16(header, 0, ip6 ? 0x6000 | (qos << 4) : 0x4500 | qos);
  header[ip6 ? Ip6.ProtocolAt : Ip4.ProtocolAt] = protocol;
  header[ip6 ? Ip6.HopLimitAt : Ip4.TtlAt] = hopLimit;
  header.set(source, header.length - 2 * source.length);
  header.set(destination, header.length - source.length);
  if (!ip6 && tcp) write16(header, Ip4.FragmentAt, DONT_FRAGMENT);
  else if (!ip6) write16(header, Ip4.IdAt, newId(pipeline));
  finishHeader(header, header.length + upper.length);
  return buildFrame(pipeline, ip6 ? EtherType.Ip6 : EtherType.Ip4, [header, upper]);
}

/** Gives an IP header the length of its packet and, for IPv4, its checksum. */
export function finishHeader(header: Uint8Array, length: number): void {
  if (header[0] >> 4 === 6) write16(header, Ip6.LengthAt, length - Ip6.Size);
  else {
    write16(header, Ip4.LengthAt, length);
    setChecksum(header, 0, header.length, Ip4.ChecksumAt, 0);
  }
}

/** Sets where an IPv4 fragment lies in its datagram, and keeps the other flags. */
export function placeIp4Fragment(header: Uint8Array, offset: number, more: boolean): void {
  const flags = read16(header, Ip4.FragmentAt) & ~(Ip4.MoreFragments | Ip4.FragmentOffset);
  write16(header, Ip4.FragmentAt, flags | (more ? Ip4.MoreFragments : 0) | (offset >> 3));
}

/** Makes `packet` like `model`, with its link headers and metadata, but for the IP packet in `parts`. False if that is unparsable. */
export function buildLike(packet: Packet, model: Packet, parts: readonly Uint8Array[]): boolean {
  join(packet, [model.bytes.subarray(model.start, model.networkAt), ...parts]);
  packet.declared = model.declared;
  // Only behind an explicit null label (RFC 3032) is IP parsed, so one stands in for the bottom label meanwhile.
  const bottom = model.bytes.subarray(model.networkAt - Math.min(model.labelsLength, LABEL_SIZE), model.networkAt);
  const bottomAt = packet.start + model.networkAt - model.start - bottom.length;
  if (bottom.length > 0) packet.bytes.set(parts[0][0] >> 4 === 4 ? IP4_NULL_LABEL : IP6_NULL_LABEL, bottomAt);
  if (!packet.parse(packet.bytes, packet.start, packet.end, model.firstHeader)) return false;
  packet.bytes.set(bottom, bottomAt);
  packet.copyMetadataOf(model);
  return true;
}

function join(packet: Packet, parts: readonly Uint8Array[]): void {
  packet.allocate(parts.reduce((sum, { length }) => sum + length, 0));
  let at = packet.start;
  for (const part of parts) {
    packet.bytes.set(part, at);
    at += part.length;
  }
}
