// The two steps of every tunnel: a packet becomes a payload, and a payload becomes the packet.
import { read32, write16 } from './big-endian';
import { Dirty, Fragment, type Frame, Header } from './frame';
import { Ip4, Ip6 } from './headers/layouts';
import { EtherType, headerOfType, Protocol, typeOf } from './headers/numbers';
import type { Packet } from './packet';
import { parseHeaders } from './parse';

export const enum Removal {
  Done,
  /** The packet lacks the header, and is as it was. */
  Absent,
  /** What the header carried cannot be parsed. The packet is of no further use. */
  Unparsable,
}

const enum Size {
  Macs = 12,
  Ethernet = 14,
  /** What IPv4 can carry. */
  LargestPayload = 0xffff - Ip4.Size,
}

/** No IP header says that the packet is a fragment. */
export function isWhole(frame: Frame): boolean {
  for (let i = 0; i < frame.depth; i++) if (frame.chain[i].fragment !== Fragment.None) return false;
  return true;
}

/** The Ethernet type of the whole frame, if it is to be `bridged`, or else of what it carries; -1 if that has none. */
export function typeToCarry(frame: Frame, bridged: boolean): EtherType {
  if (!bridged) return frame.payloadId === Header.Ndn ? EtherType.None : typeOf(frame.afterLink);
  return frame.linkLength > 0 ? EtherType.Bridged : EtherType.None;
}

/** All behind L2, or behind the outermost IP header if `depth` is 1, is payload from now on. Serialise first. */
export function makePayload(frame: Frame, depth: 0 | 1): void {
  if (frame.depth > 0) frame.trailer = frame.chain[0].trailer;
  if (depth === 0) frame.labelsLength = 0;
  frame.depth = depth;
  frame.networkLength = depth === 0 ? 0 : frame.chain[0].length;
  frame.transportLength = 0;
  frame.transportId = Header.None;
  frame.payloadId = Header.Opaque;
  frame.upperProtocol = Protocol.None;
  frame.upperIsNew = false;
  frame.removedAddresses = -1;
  frame.dirty |= Dirty.Datagram;
}

/**
 * Makes a payload of the frame, behind a new Ethernet header with the same addresses; or, unless `bridged`, of what
 * its Ethernet header carries. False, with the packet unchanged, if IP could not carry that and `overhead` more bytes.
 */
export function enclose(packet: Packet, bridged: boolean, overhead: number): boolean {
  if (packet.wireLength + overhead > Size.LargestPayload && packet.offload.segmentSize === 0) return false;
  packet.serialize();
  makePayload(packet, 0);
  if (!bridged) return true;
  const at = packet.openGap(packet.start, Size.Ethernet);
  const { bytes } = packet;
  for (let i = 0; i < Size.Macs; i++) bytes[at + i] = bytes[at + Size.Ethernet + i];
  packet.setLink(Size.Ethernet);
  // Padding belongs to the inner frame.
  packet.trailer = 0 - packet.missing;
  return true;
}

/** What begins at `at`, of that Ethernet type, becomes the packet. Unless it is a frame, it keeps the outer L2. */
export function expose(frame: Frame, at: number, type: number): Removal {
  const bridged = type === EtherType.Bridged;
  const keptLink = bridged ? 0 : frame.linkLength - frame.shimLength;
  frame.missing = Math.max(-frame.trailer, 0);
  frame.end = frame.payloadEnd;
  frame.closeGap(frame.start + keptLink, at - frame.start - keptLink);
  if (keptLink > 0) write16(frame.bytes, frame.start + keptLink - 2, type);
  const first = bridged || keptLink > 0 ? Header.Ethernet : headerOfType(type);
  return parseHeaders(frame, first) ? Removal.Done : Removal.Unparsable;
}

const enum DynamicPorts {
  First = 49_152,
  Bits = 14,
}

function mix(hash: number, bytes: Uint8Array, start: number, end: number): number {
  let mixed = hash;
  for (let at = start; at < end; at += 4) mixed = Math.imul(mixed ^ (mixed >>> 15) ^ read32(bytes, at), 0x9e37_79b1);
  return mixed;
}

/** A source port that is the same for all of a flow, so that routers on the way can spread flows (RFC 7348). */
export function entropyPort(frame: Frame): number {
  const { bytes, start, networkAt: ip, transportAt } = frame;
  const outer = frame.depth > 0 ? frame.chain[0].id : Header.None;
  let hash = 0;
  if (outer === Header.Ip4) hash = mix(hash, bytes, ip + Ip4.SourceAt, ip + Ip4.Size);
  else if (outer === Header.Ip6) hash = mix(hash, bytes, ip + Ip6.SourceAt, ip + Ip6.Size);
  else if (frame.linkLength > 0) hash = mix(hash, bytes, start, start + Size.Macs);
  if (frame.transportLength > 0 && isWhole(frame)) hash = mix(hash, bytes, transportAt, transportAt + 4);
  return DynamicPorts.First + (Math.imul(hash ^ (hash >>> 16), 0x85eb_ca6b) >>> (32 - DynamicPorts.Bits));
}
