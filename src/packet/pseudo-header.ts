// Which addresses a pseudo-header has. They are those of the two ends, and an IP header with a source route or a
// home address has others in the usual places. Each function takes an IP header in `bytes[at..end)`.
import { sumWords } from './checksum';
import { extensionSize, isExtension } from './headers/ip6-extensions';
import { Ip4, Ip6 } from './headers/layouts';
import { Protocol } from './headers/numbers';

const enum Option {
  End = 0,
  NoOperation = 1,
  LooseRoute = 131,
  StrictRoute = 137,
  /** In IPv6, from here on. */
  Pad1 = 0,
  HomeAddress = 201,
}

const enum Routing {
  TypeAt = 2,
  SegmentsLeftAt = 3,
  AddressesAt = 8,
  /** Lists the addresses last first (RFC 8754). */
  Segments = 4,
}

export function addressSize(bytes: Uint8Array, at: number): number {
  return bytes[at] >> 4 === 6 ? Ip6.AddressSize : Ip4.AddressSize;
}

export function pseudoSourceAt(bytes: Uint8Array, at: number, end: number): number {
  if (bytes[at] >> 4 !== 6) return at + Ip4.SourceAt;
  for (let protocol = bytes[at + Ip6.ProtocolAt], next = at + Ip6.Size; next < end && isExtension(protocol); ) {
    const after = Math.min(next + extensionSize(protocol, bytes, next), end);
    const home = protocol === Protocol.DestinationOptions ? homeAddressAt(bytes, next, after) : -1;
    if (home >= 0) return home;
    protocol = bytes[next];
    next = after;
  }
  return at + Ip6.SourceAt;
}

export function pseudoDestinationAt(bytes: Uint8Array, at: number, end: number): number {
  if (bytes[at] >> 4 !== 6) return finalIp4At(bytes, at, end);
  for (let protocol = bytes[at + Ip6.ProtocolAt], next = at + Ip6.Size; next < end && isExtension(protocol); ) {
    const after = Math.min(next + extensionSize(protocol, bytes, next), end);
    const first = next + Routing.AddressesAt;
    if (protocol === Protocol.Routing && bytes[next + Routing.SegmentsLeftAt] > 0 && first + Ip6.AddressSize <= after) {
      return bytes[next + Routing.TypeAt] === Routing.Segments ? first : after - Ip6.AddressSize;
    }
    protocol = bytes[next];
    next = after;
  }
  return at + Ip6.DestinationAt;
}

/** The sum of both. */
export function sumOfAddresses(bytes: Uint8Array, at: number, end: number): number {
  const size = addressSize(bytes, at);
  const source = pseudoSourceAt(bytes, at, end);
  const destination = pseudoDestinationAt(bytes, at, end);
  return sumWords(bytes, source, source + size) + sumWords(bytes, destination, destination + size);
}

/** RFC 6275, section 6.3. -1 if the options have none. */
function homeAddressAt(bytes: Uint8Array, start: number, end: number): number {
  for (let at = start + 2; at + 2 + Ip6.AddressSize <= end; at += bytes[at] === Option.Pad1 ? 1 : 2 + bytes[at + 1]) {
    if (bytes[at] === Option.HomeAddress) return at + 2;
  }
  return -1;
}

/** The last address of a source route that is not yet used up (RFC 791), or else the destination. */
function finalIp4At(bytes: Uint8Array, start: number, limit: number): number {
  const end = Math.min(start + (bytes[start] & 0xf) * 4, limit);
  for (let at = start + Ip4.Size; at + 2 < end && bytes[at] !== Option.End; ) {
    const size = bytes[at] === Option.NoOperation ? 1 : Math.max(bytes[at + 1], 2);
    const isRoute = bytes[at] === Option.LooseRoute || bytes[at] === Option.StrictRoute;
    if (isRoute && size >= 3 + Ip4.AddressSize && bytes[at + 2] < size && at + size <= end) {
      return at + size - Ip4.AddressSize;
    }
    at += size;
  }
  return start + Ip4.DestinationAt;
}
