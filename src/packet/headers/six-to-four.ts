// 6to4 (RFC 3056): IPv6 in IPv4, where an inner address is 2002:, then the outer one.
import { read16, readInt } from '../big-endian';
import { type Frame, Header } from '../frame';
import { overwrite16 } from '../overwrite';
import { popHeader } from './chain';
import { addIp4 } from './ip4';
import { Ip4, Ip6 } from './layouts';

const enum Prefix {
  Value = 0x2002,
  Size = 2,
}

/** `secure` derives the source as well as the destination. */
export function add6to4(frame: Frame, secure: boolean): boolean {
  if (frame.depth === 0 || frame.chain[0].id !== Header.Ip6 || !addIp4(frame)) return false;
  const { networkAt: outer } = frame;
  const embedded = outer + Ip4.Size + Prefix.Size;
  copyAddress(frame, embedded + Ip6.DestinationAt, outer + Ip4.DestinationAt);
  if (secure) copyAddress(frame, embedded + Ip6.SourceAt, outer + Ip4.SourceAt);
  return true;
}

function copyAddress(frame: Frame, from: number, to: number): void {
  for (let i = 0; i < Ip4.AddressSize; i += 2) overwrite16(frame, to + i, read16(frame.bytes, from + i));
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
