import { read16, write16 } from '../big-endian';
import { type Frame, Header, type NetworkHeader } from '../frame';
import { limitPacket, pushHeader, recordHeader } from './chain';
import { headerOfProtocol, Protocol, protocolOf } from './numbers';

export const enum Ip6 {
  LengthAt = 4,
  ProtocolAt = 6,
  HopLimitAt = 7,
  SourceAt = 8,
  DestinationAt = 24,
  AddressSize = 16,
  Size = 40,
}

export function parseIp6(frame: Frame): Header {
  const { bytes, transportAt: at } = frame;
  if (frame.payloadEnd - at < Ip6.Size || bytes[at] >> 4 !== 6) return Header.Bad;
  if (!limitPacket(frame, Ip6.Size + read16(bytes, at + Ip6.LengthAt))) return Header.Bad;
  return recordHeader(frame, Header.Ip6, Ip6.Size, headerOfProtocol(bytes[at + Ip6.ProtocolAt]));
}

export function addIp6(frame: Frame): boolean {
  if (!pushHeader(frame, Header.Ip6, Ip6.Size)) return false;
  frame.bytes[frame.networkAt] = 0x60;
  return true;
}

export function rebuildIp6(frame: Frame, header: NetworkHeader, next: Header): void {
  const at = frame.networkAt + header.offset;
  const protocol = protocolOf(next);
  write16(frame.bytes, at + Ip6.LengthAt, frame.end - header.trailer - at - Ip6.Size);
  if (protocol !== Protocol.None) frame.bytes[at + Ip6.ProtocolAt] = protocol;
}
