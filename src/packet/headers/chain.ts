// The L3 group: IPv4, IPv6 and GRE headers inside one another.
import { Dirty, type Frame, Header, type NetworkHeader } from '../frame';

export const enum Chain {
  /** As many as instances can name. Whatever lies deeper is opaque. */
  Longest = 256,
}

const enum Longest {
  Ip4Packet = 0xffff,
  Ip6Packet = 0xffff + 40,
}

/** Records the header that the parser has reached. Returns `next`, unless nothing follows. */
export function recordHeader(frame: Frame, id: Header, length: number, next: Header): Header {
  const header = frame.extendChain();
  header.id = id;
  header.offset = frame.networkLength;
  header.length = length;
  header.trailer = frame.trailer;
  header.changed = false;
  frame.networkLength += length;
  return frame.transportAt === frame.payloadEnd ? Header.Opaque : next;
}

/** Ends the innermost packet `length` bytes after the place that the parser has reached. False if it is cut short. */
export function limitPacket(frame: Frame, length: number): boolean {
  // A header that REPARSE prepends is a template: it reaches to the end, and gets its length when it is serialised.
  if (frame.transportAt - frame.start < frame.prepended) {
    if (frame.payloadEnd - frame.transportAt === length) return true;
    frame.dirty |= Dirty.Chain;
    return frame.payloadEnd - frame.transportAt <= Longest.Ip4Packet || frame.offload.segmentSize > 0;
  }
  // The length of a super-frame may have wrapped; it has no trailer.
  if (frame.offload.segmentSize > 0) return true;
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

export function touchHeader(frame: Frame, header: NetworkHeader): void {
  header.changed = true;
  frame.dirty |= Dirty.Network;
}

/** Whether the length field of `outermost` could count `extra` more bytes. */
export function canGrow(frame: Frame, extra: number, outermost: Header): boolean {
  const length = frame.end - outerTrailer(frame) - frame.networkAt + extra;
  return length <= (outermost === Header.Ip6 ? Longest.Ip6Packet : Longest.Ip4Packet) || frame.offload.segmentSize > 0;
}

/** Puts a header of zeros in front of the chain. */
export function pushHeader(frame: Frame, id: Header, length: number): boolean {
  if (frame.depth === Chain.Longest || !canGrow(frame, length, id)) return false;
  const { chain } = frame;
  const trailer = outerTrailer(frame);
  const header = frame.extendChain();
  for (let i = frame.depth - 1; i > 0; i--) chain[i] = chain[i - 1];
  chain[0] = header;
  header.id = id;
  header.length = 0;
  header.offset = 0;
  header.trailer = trailer;
  growHeader(frame, header, 0, length);
  return true;
}

/** Inserts zeros at `offset` in `header`. */
export function growHeader(frame: Frame, header: NetworkHeader, offset: number, size: number): void {
  frame.openGap(frame.networkAt + header.offset + offset, size);
  header.length += size;
  measure(frame);
  touchHeader(frame, header);
}

/** Removes the outermost header if it is of that kind. */
export function popHeader(frame: Frame, id: Header): boolean {
  const { chain } = frame;
  if (frame.depth === 0 || chain[0].id !== id) return false;
  const header = chain[0];
  frame.closeGap(frame.networkAt, header.length);
  frame.depth--;
  for (let i = 0; i < frame.depth; i++) chain[i] = chain[i + 1];
  chain[frame.depth] = header;
  measure(frame);
  // A group that is gone is not dirty.
  frame.dirty = frame.depth > 0 ? frame.dirty | Dirty.Network : frame.dirty & ~Dirty.Network;
  return true;
}

function outerTrailer(frame: Frame): number {
  return frame.depth > 0 ? frame.chain[0].trailer : frame.trailer;
}

function measure(frame: Frame): void {
  frame.networkLength = 0;
  for (let i = 0; i < frame.depth; i++) {
    frame.chain[i].offset = frame.networkLength;
    frame.networkLength += frame.chain[i].length;
  }
}
