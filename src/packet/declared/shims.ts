// Declared headers that the parser goes through. One after Ethernet counts as part of L2, as a tag does, and one
// after IP as part of that header, as an extension header does. So `eth.type` and `ip.proto` name what lies behind.
import { Absent } from '../access';
import { read16 } from '../big-endian';
import type { Frame, NetworkHeader } from '../frame';
import { type DeclaredHeader, Role } from './declared-header';

/** The headers that a context has declared, with the shims among them by the number that announces each. */
export class DeclaredSet {
  readonly byType = new Map<number, DeclaredHeader>();
  readonly byProtocol = new Map<number, DeclaredHeader>();

  /** Of two shims with one number, the later counts. */
  constructor(readonly all: readonly DeclaredHeader[]) {
    for (const header of all.filter(({ role }) => role === Role.Shim)) {
      (header.after.header === 'eth' ? this.byType : this.byProtocol).set(header.after.number, header);
    }
  }
}

const TYPE_SIZE = 2;

/** Where the type of the Ethernet header itself is. */
export function ownTypeAt(frame: Frame): number {
  return frame.labelsAt - frame.shimLength - TYPE_SIZE;
}

/** Takes the shims that follow the Ethernet header into L2. Returns the type behind them; -1 if one is not whole. */
export function parseLinkShims(frame: Frame, { byType }: DeclaredSet): number {
  const { bytes, payloadEnd } = frame;
  frame.linkLength -= frame.shimLength;
  frame.shimLength = 0;
  frame.typeFromEnd = TYPE_SIZE;
  let type = read16(bytes, ownTypeAt(frame));
  for (let shim = byType.get(type); shim !== undefined; shim = byType.get(type)) {
    const at = frame.labelsAt;
    const size = shim.sizeAt(bytes, at, payloadEnd);
    if (size < 0) return Absent.Field;
    frame.linkLength += size;
    frame.shimLength += size;
    frame.typeFromEnd = shim.selectorAt < 0 ? frame.typeFromEnd + size : size - shim.selectorAt;
    type = shim.numberOfNext(bytes, at, size);
  }
  return type;
}

/** As `parseLinkShims`, for those that follow an IP header. The caller measures the chain again. */
export function parseIpShims(frame: Frame, header: NetworkHeader, { byProtocol }: DeclaredSet): number {
  const { bytes, payloadEnd } = frame;
  const start = frame.networkAt + header.offset;
  if (header.shimLength === 0) header.ownProtocolAt = header.protocolAt;
  header.length -= header.shimLength;
  header.shimLength = 0;
  header.protocolAt = header.ownProtocolAt;
  let protocol = bytes[start + header.protocolAt];
  for (let shim = byProtocol.get(protocol); shim !== undefined; shim = byProtocol.get(protocol)) {
    const at = start + header.length;
    const size = shim.sizeAt(bytes, at, payloadEnd);
    if (size < 0) return Absent.Field;
    if (shim.selectorAt >= 0) header.protocolAt = header.length + shim.selectorAt;
    header.length += size;
    header.shimLength += size;
    protocol = shim.numberOfNext(bytes, at, size);
  }
  return protocol;
}

/** Whether the last type in L2 announces a shim that has no type of its own, and so must stay as it is. */
export function typeNamesShim(frame: Frame): boolean {
  return (
    frame.shimLength > 0 && frame.declared?.byType.has(read16(frame.bytes, frame.labelsAt - frame.typeFromEnd)) === true
  );
}

/** Likewise for the protocol at `at`. */
export function protocolNamesShim(frame: Frame, header: NetworkHeader, at: number): boolean {
  return header.shimLength > 0 && frame.declared?.byProtocol.has(frame.bytes[at]) === true;
}

/**
 * Finds `wanted` among the shims in `bytes[start..end)`, of which the first has `number`. -1 if it is not there.
 */
export function findShim(
  { bytes }: Frame,
  known: ReadonlyMap<number, DeclaredHeader>,
  number: number,
  start: number,
  end: number,
  wanted: DeclaredHeader,
): number {
  for (let at = start, shim = known.get(number); shim !== undefined; ) {
    const size = shim.sizeAt(bytes, at, end);
    if (size < 0) break;
    if (shim === wanted) return at;
    shim = known.get(shim.numberOfNext(bytes, at, size));
    at += size;
  }
  return Absent.Field;
}
