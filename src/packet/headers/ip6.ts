import { read16 } from '../big-endian';
import { Fragment, type Frame, Header, type NetworkHeader } from '../frame';
import { overwrite16 } from '../overwrite';
import { afterIp, inTemplate, limitPacket, nameNewPayload, nameNext, pushHeader, recordHeader } from './chain';
import { Extension, extensionSize, isExtension } from './ip6-extensions';
import { Ip6, Tcp, Udp } from './layouts';
import { Protocol } from './numbers';

export function parseIp6(frame: Frame): Header {
  const { bytes, transportAt: at } = frame;
  if (frame.payloadEnd - at < Ip6.Size) return frame.whenShort;
  if (bytes[at] >> 4 !== 6) return Header.Bad;
  const length = read16(bytes, at + Ip6.LengthAt);
  const protocol = bytes[at + Ip6.ProtocolAt];
  const unsized = length === 0 && leavesLengthOpen(frame, protocol);
  if (!unsized && !limitPacket(frame, Ip6.Size + length)) return Header.Bad;
  const header = recordHeader(frame, Header.Ip6, Ip6.Size);
  header.protocolAt = Ip6.ProtocolAt;
  header.unsized = unsized;
  return isExtension(protocol) ? parseExtensions(frame, header) : afterIp(frame, header, protocol);
}

/** A jumbogram, or TCP from an offloading sender, as against an empty packet with Ethernet padding. */
function leavesLengthOpen(frame: Frame, protocol: number): boolean {
  const isLong = frame.payloadEnd - frame.transportAt >= Ip6.Size + Tcp.Size;
  return isLong && (protocol === Protocol.HopByHop || protocol === Protocol.Tcp) && !inTemplate(frame);
}

/** They count as part of the IPv6 header, as options do in IPv4. */
function parseExtensions(frame: Frame, header: NetworkHeader): Header {
  const { bytes, payloadEnd } = frame;
  const start = frame.networkAt + header.offset;
  let protocol = bytes[start + header.protocolAt];
  while (isExtension(protocol) && header.fragment !== Fragment.Later) {
    const at = frame.transportAt;
    // A first fragment that ends here is bad too: it must hold all of the headers (RFC 7112).
    if (at === payloadEnd && header.fragment === Fragment.None) return Header.Opaque;
    if (at + Extension.Size > payloadEnd) return frame.whenShort;
    const size = extensionSize(protocol, bytes, at);
    if (at + size > payloadEnd) return frame.whenShort;
    if (protocol === Protocol.Fragment) recordFragment(header, read16(bytes, at + Extension.FragmentAt));
    header.protocolAt = header.length;
    header.length += size;
    frame.networkLength += size;
    protocol = bytes[at];
  }
  return afterIp(frame, header, protocol);
}

/** A fragment header that says that its packet is whole (RFC 6946) does not undo an earlier one. */
function recordFragment(header: NetworkHeader, word: number): void {
  if (header.fragment === Fragment.None) header.fragmentAt = header.length + Extension.FragmentAt;
  if (word & Extension.FragmentOffset) header.fragment = Fragment.Later;
  else if (word & Extension.MoreFragments) header.fragment = Fragment.First;
}

export function addIp6(frame: Frame): boolean {
  const header = pushHeader(frame, Header.Ip6, Ip6.Size);
  if (header === undefined) return false;
  header.protocolAt = Ip6.ProtocolAt;
  frame.bytes[frame.networkAt] = 0x60;
  nameNewPayload(frame, header);
  // IPv6 does not allow UDP without a checksum.
  const isUdp = frame.depth === 1 && frame.transportId === Header.Udp;
  if (isUdp && read16(frame.bytes, frame.transportAt + Udp.ChecksumAt) === Udp.NoChecksum) frame.upperIsNew = true;
  return true;
}

export function rebuildIp6(frame: Frame, header: NetworkHeader, next: Header): void {
  const at = frame.networkAt + header.offset;
  if (!header.unsized) overwrite16(frame, at + Ip6.LengthAt, frame.end - header.trailer - at - Ip6.Size);
  nameNext(frame, header, at, next);
}
