import { read16, write16 } from '../big-endian';
import { adjustChecksum, setChecksum } from '../checksum';
import { type Frame, Header, type NetworkHeader } from '../frame';
import { limitPacket, pushHeader, recordHeader } from './chain';
import { headerOfProtocol, Protocol, protocolOf } from './numbers';

export const enum Ip4 {
  QosAt = 1,
  LengthAt = 2,
  FragmentAt = 6,
  TtlAt = 8,
  ProtocolAt = 9,
  ChecksumAt = 10,
  SourceAt = 12,
  DestinationAt = 16,
  AddressSize = 4,
  Size = 20,
  MoreFragments = 0x2000,
  FragmentOffset = 0x1fff,
}

export function parseIp4(frame: Frame): Header {
  const { bytes, transportAt: at } = frame;
  const room = frame.payloadEnd - at;
  if (room < Ip4.Size || bytes[at] >> 4 !== 4) return Header.Bad;
  const size = (bytes[at] & 0xf) * 4;
  const length = read16(bytes, at + Ip4.LengthAt);
  if (size < Ip4.Size || !limitPacket(frame, length) || at + size > frame.payloadEnd) return Header.Bad;
  const next = headerOfProtocol(bytes[at + Ip4.ProtocolAt]);
  const fragment = read16(bytes, at + Ip4.FragmentAt) & (Ip4.MoreFragments | Ip4.FragmentOffset);
  return recordHeader(frame, Header.Ip4, size, fragment === 0 ? next : enterFragment(frame, fragment, next));
}

/** Only a first fragment has a header to parse, and a tunnelled packet in it is cut short. */
function enterFragment(frame: Frame, fragment: number, next: Header): Header {
  if (fragment !== Ip4.MoreFragments) return Header.Opaque;
  if (next !== Header.Tcp && next !== Header.Udp && next !== Header.Icmp4) return Header.Opaque;
  frame.fragmentSum = 0;
  return next;
}

export function addIp4(frame: Frame): boolean {
  if (!pushHeader(frame, Header.Ip4, Ip4.Size)) return false;
  frame.bytes[frame.networkAt] = 0x45;
  return true;
}

/** Sets the length and the protocol. A header in which nothing changes keeps its checksum, right or wrong. */
export function rebuildIp4(frame: Frame, header: NetworkHeader, next: Header): void {
  const { bytes } = frame;
  const at = frame.networkAt + header.offset;
  const length = (frame.end - header.trailer - at) & 0xffff;
  const known = protocolOf(next);
  const protocol = known === Protocol.None ? bytes[at + Ip4.ProtocolAt] : known;
  if (!header.changed && length === read16(bytes, at + Ip4.LengthAt) && protocol === bytes[at + Ip4.ProtocolAt]) return;
  write16(bytes, at + Ip4.LengthAt, length);
  bytes[at + Ip4.ProtocolAt] = protocol;
  setChecksum(bytes, at, at + header.length, at + Ip4.ChecksumAt, 0);
  header.changed = false;
}

export function decrementTtl(bytes: Uint8Array, at: number): void {
  const before = read16(bytes, at + Ip4.TtlAt);
  bytes[at + Ip4.TtlAt]--;
  adjustChecksum(bytes, at + Ip4.ChecksumAt, before, (before - 0x100) & 0xffff);
}
