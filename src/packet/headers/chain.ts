// The L3 group: IPv4, IPv6 and GRE headers inside one another.
import { difference, fold } from '../checksum';
import { parseIpShims, protocolNamesShim } from '../declared/shims';
import { Dirty, Fragment, type Frame, Header, type NetworkHeader } from '../frame';
import { accountInPseudoHeader, overwrite8 } from '../overwrite';
import { sumOfAddresses } from '../pseudo-header';
import { headerOfProtocol, Protocol, protocolOf } from './numbers';

export const enum Chain {
  /** As many as instances can name. Whatever lies deeper is opaque. */
  Longest = 256,
}

const enum Longest {
  Ip4Packet = 0xffff,
  Ip6Packet = 0xffff + 40,
}

/** Records the header that the parser has reached, and moves past it. */
export function recordHeader(frame: Frame, id: Header, length: number): NetworkHeader {
  const header = frame.extendChain();
  header.id = id;
  header.offset = frame.networkLength;
  header.length = length;
  header.trailer = frame.trailer;
  header.fragment = Fragment.None;
  header.fragmentAt = header.shimLength = header.largestFragment = 0;
  header.unsized = false;
  frame.networkLength += length;
  frame.upperProtocol = Protocol.None;
  return header;
}

/** What follows an IP header that is recorded whole. Only a first fragment has a header, and no whole packet. */
export function afterIp(frame: Frame, header: NetworkHeader, announced: number): Header {
  const { fragment } = header;
  if (fragment === Fragment.Later || frame.transportAt === frame.payloadEnd) return Header.Opaque;
  let protocol = announced;
  let next = headerOfProtocol(protocol);
  if (next === Header.Opaque && frame.declared !== undefined) {
    protocol = parseIpShims(frame, header, frame.declared);
    frame.networkLength += header.shimLength;
    if (protocol < 0) return frame.whenShort;
    next = headerOfProtocol(protocol);
  }
  frame.upperProtocol = protocol;
  return fragment === Fragment.First && inChain(next) ? Header.Opaque : next;
}

/** Makes the IP header at `at` announce what follows it, if that has a number. */
export function nameNext(frame: Frame, header: NetworkHeader, at: number, next: Header): void {
  const protocolAt = at + header.protocolAt;
  const protocol = protocolOf(next);
  if (protocol !== Protocol.None && !protocolNamesShim(frame, header, protocolAt))
    overwrite8(frame, protocolAt, protocol);
}

/** A declared tunnel header is opaque, and is added before its IP header, which must then announce it. */
export function nameNewPayload(frame: Frame, header: NetworkHeader): void {
  const isWaiting = frame.depth === 1 && frame.upperIsNew && frame.afterNetwork === Header.Opaque;
  if (isWaiting && frame.upperProtocol >= 0)
    overwrite8(frame, frame.networkAt + header.protocolAt, frame.upperProtocol);
}

export function inChain(header: Header): boolean {
  return header === Header.Ip4 || header === Header.Ip6 || header === Header.Gre;
}

/** Whether the parser is in what REPARSE put in front. An IP header there is a template, with any length. */
export function inTemplate(frame: Frame): boolean {
  return frame.transportAt - frame.start < frame.prepended;
}

/** Ends the innermost packet `length` bytes after the place that the parser has reached. False if it cannot be. */
export function limitPacket(frame: Frame, length: number): boolean {
  // The length of a super-frame may have wrapped; it has no trailer.
  if (frame.offload.segmentSize > 0) return true;
  if (inTemplate(frame)) {
    const longest = frame.bytes[frame.transportAt] >> 4 === 6 ? Longest.Ip6Packet : Longest.Ip4Packet;
    return frame.end - frame.trailer - frame.transportAt <= longest;
  }
  const trailer = frame.end - frame.transportAt - length;
  if (trailer < frame.trailer) return false;
  frame.trailer = trailer;
  return true;
}

/** The IP header, or the GRE header, that `instance` names. Too high an instance names the innermost. */
export function findHeader(frame: Frame, instance: number, gre: boolean): NetworkHeader | undefined {
  if (frame.depth === 1) return (frame.chain[0].id === Header.Gre) === gre ? frame.chain[0] : undefined;
  let found: NetworkHeader | undefined;
  for (let i = 0, left = instance; i < frame.depth && left >= 0; i++) {
    const header = frame.chain[i];
    if ((header.id === Header.Gre) !== gre) continue;
    found = header;
    left--;
  }
  return found;
}

/** Whether the length field of `outermost` could count `extra` more bytes. */
export function canGrow(frame: Frame, extra: number, outermost: Header): boolean {
  const length = frame.end - outerTrailer(frame) - frame.networkAt + extra;
  return length <= (outermost === Header.Ip6 ? Longest.Ip6Packet : Longest.Ip4Packet) || frame.offload.segmentSize > 0;
}

/** Puts a header of zeros in front of the chain. */
export function pushHeader(frame: Frame, id: Header, length: number): NetworkHeader | undefined {
  if (frame.depth === Chain.Longest || !canGrow(frame, length, id)) return undefined;
  const { chain, upperProtocol } = frame;
  const trailer = outerTrailer(frame);
  const header = recordHeader(frame, id, 0);
  frame.upperProtocol = upperProtocol;
  for (let i = frame.depth - 1; i > 0; i--) chain[i] = chain[i - 1];
  chain[0] = header;
  header.offset = 0;
  header.trailer = trailer;
  growHeader(frame, header, 0, length);
  if (frame.depth === 1) changeCarrier(frame);
  return header;
}

/** The upper protocol has a new IP header, whose addresses are still zero. */
function changeCarrier(frame: Frame): void {
  if (frame.removedAddresses < 0) frame.upperIsNew = true;
  else accountInPseudoHeader(frame, difference(frame.removedAddresses, 0));
  frame.removedAddresses = -1;
}

/** Inserts zeros at `offset` in `header`. */
export function growHeader(frame: Frame, header: NetworkHeader, offset: number, size: number): void {
  frame.openGap(frame.networkAt + header.offset + offset, size);
  header.length += size;
  measure(frame);
  frame.dirty |= Dirty.Datagram;
}

/** Removes the outermost header if it is of that kind. */
export function popHeader(frame: Frame, id: Header): boolean {
  const { chain } = frame;
  if (frame.depth === 0 || chain[0].id !== id) return false;
  const header = chain[0];
  const at = frame.networkAt;
  if (frame.depth === 1 && id !== Header.Gre) {
    frame.removedAddresses = fold(sumOfAddresses(frame.bytes, at, at + header.length));
  }
  frame.closeGap(at, header.length);
  frame.depth--;
  for (let i = 0; i < frame.depth; i++) chain[i] = chain[i + 1];
  chain[frame.depth] = header;
  measure(frame);
  frame.dirty |= Dirty.Datagram;
  return true;
}

function outerTrailer(frame: Frame): number {
  return frame.depth > 0 ? frame.chain[0].trailer : frame.trailer;
}

export function measure(frame: Frame): void {
  frame.networkLength = 0;
  for (let i = 0; i < frame.depth; i++) {
    frame.chain[i].offset = frame.networkLength;
    frame.networkLength += frame.chain[i].length;
  }
}
