// The extension headers of IPv6 (RFC 8200, section 4).
import { Protocol } from './numbers';

export const enum Extension {
  /** Of the fragment header, and the least of any. */
  Size = 8,
  FragmentAt = 2,
  MoreFragments = 1,
  FragmentOffset = 0xfff8,
}

/** ESP is left out, since nothing behind it can be read. */
export function isExtension(protocol: number): boolean {
  return (
    protocol === Protocol.HopByHop ||
    protocol === Protocol.Routing ||
    protocol === Protocol.Fragment ||
    protocol === Protocol.Authentication ||
    protocol === Protocol.DestinationOptions
  );
}

export function extensionSize(protocol: number, bytes: Uint8Array, at: number): number {
  if (protocol === Protocol.Fragment) return Extension.Size;
  return protocol === Protocol.Authentication ? (bytes[at + 1] + 2) * 4 : (bytes[at + 1] + 1) * 8;
}
