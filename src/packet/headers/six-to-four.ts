// 6to4 (RFC 3056): IPv6 in IPv4, where an inner address is 2002:, then the outer one.
import { read16, readBytes, readInt } from '../big-endian';
import { type Frame, Header } from '../frame';
import { popHeader } from './chain';
import { addIp4, Ip4 } from './ip4';
import { Ip6 } from './ip6';

const enum Prefix {
  Value = 0x2002,
  Size = 2,
}

/** `secure` derives the source as well as the destination. */
export function add6to4(frame: Frame, secure: boolean): boolean {
  if (frame.depth === 0 || frame.chain[0].id !== Header.Ip6 || !addIp4(frame)) return false;
  const { bytes, networkAt: outer } = frame;
  const embedded = outer + Ip4.Size + Prefix.Size;
  readBytes(bytes, embedded + Ip6.DestinationAt, Ip4.AddressSize, bytes, outer + Ip4.DestinationAt);
  if (secure) readBytes(bytes, embedded + Ip6.SourceAt, Ip4.AddressSize, bytes, outer + Ip4.SourceAt);
  return true;
}

/** `secure` checks the source as well as the destination. */
export function remove6to4(frame: Frame, secure: boolean): boolean {
  const { bytes, chain, networkAt: outer } = frame;
  if (frame.depth < 2 || chain[1].id !== Header.Ip6) return false;
  const inner = outer + chain[1].offset;
  return (
    embeds(bytes, inner + Ip6.DestinationAt, outer + Ip4.DestinationAt) &&
    (!secure || embeds(bytes, inner + Ip6.SourceAt, outer + Ip4.SourceAt)) &&
    popHeader(frame, Header.Ip4)
  );
}

function embeds(bytes: Uint8Array, v6At: number, v4At: number): boolean {
  return (
    read16(bytes, v6At) === Prefix.Value &&
    readInt(bytes, v6At + Prefix.Size, Ip4.AddressSize) === readInt(bytes, v4At, Ip4.AddressSize)
  );
}
