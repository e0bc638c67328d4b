import { read16, write16 } from '../big-endian';
import { adjusted, difference } from '../checksum';
import { Fragment, type Frame, Header, type NetworkHeader } from '../frame';
import { overwrite16 } from '../overwrite';
import { afterIp, inTemplate, limitPacket, nameNewPayload, nameNext, pushHeader, recordHeader } from './chain';
import { Ip4 } from './layouts';

export function parseIp4(frame: Frame): Header {
  const { bytes, transportAt: at } = frame;
  if (frame.payloadEnd - at < Ip4.Size) return frame.whenShort;
  const size = (bytes[at] & 0xf) * 4;
  if (bytes[at] >> 4 !== 4 || size < Ip4.Size) return Header.Bad;
  const length = read16(bytes, at + Ip4.LengthAt);
  // A sender that leaves segmentation to its network card may leave the length to it too.
  const unsized = length === 0 && !inTemplate(frame);
  if (!unsized && !limitPacket(frame, length)) return Header.Bad;
  if (at + size > frame.payloadEnd) return frame.whenShort;
  const header = recordHeader(frame, Header.Ip4, size);
  header.protocolAt = Ip4.ProtocolAt;
  header.fragmentAt = Ip4.FragmentAt;
  header.unsized = unsized;
  const fragment = read16(bytes, at + Ip4.FragmentAt) & (Ip4.MoreFragments | Ip4.FragmentOffset);
  if (fragment !== 0) header.fragment = fragment === Ip4.MoreFragments ? Fragment.First : Fragment.Later;
  return afterIp(frame, header, bytes[at + Ip4.ProtocolAt]);
}

/** The version and the header length. */
const FIRST_WORD = 0x4500;

export function addIp4(frame: Frame): boolean {
  const header = pushHeader(frame, Header.Ip4, Ip4.Size);
  if (header === undefined) return false;
  header.protocolAt = Ip4.ProtocolAt;
  header.fragmentAt = Ip4.FragmentAt;
  write16(frame.bytes, frame.networkAt, FIRST_WORD);
  write16(frame.bytes, frame.networkAt + Ip4.ChecksumAt, ~FIRST_WORD);
  nameNewPayload(frame, header);
  return true;
}

/** Sets the length and the protocol of an IPv4 header. */
export function rebuildIp4(frame: Frame, header: NetworkHeader, next: Header): void {
  const at = frame.networkAt + header.offset;
  if (!header.unsized) overwrite16(frame, at + Ip4.LengthAt, frame.end - header.trailer - at);
  nameNext(frame, header, at, next);
}

/** Spelt out, since every router does it. The checksum makes up for the TTL, so that of a tunnel sees no change. */
export function decrementTtl(bytes: Uint8Array, at: number): void {
  const before = read16(bytes, at + Ip4.TtlAt);
  bytes[at + Ip4.TtlAt]--;
  const gain = difference(before, (before - 0x100) & 0xffff);
  write16(bytes, at + Ip4.ChecksumAt, adjusted(read16(bytes, at + Ip4.ChecksumAt), gain));
}
