import { read16, write16 } from '../big-endian';
import { Dirty, type Frame, Header } from '../frame';
import { canGrow } from './chain';
import { Protocol } from './numbers';
import { carrierOf, setPseudoChecksum } from './transport';

const enum Udp {
  LengthAt = 4,
  ChecksumAt = 6,
  Size = 8,
  NoChecksum = 0,
  /** How a checksum of 0 is sent. */
  NegativeZero = 0xffff,
}

export function parseUdp(frame: Frame): Header {
  if (frame.payloadEnd - frame.transportAt < Udp.Size) return Header.Bad;
  frame.transportId = Header.Udp;
  frame.transportLength = Udp.Size;
  return Header.Opaque;
}

export function addUdp(frame: Frame): boolean {
  const outermost = frame.depth > 0 ? frame.chain[0].id : Header.Udp;
  if (frame.transportLength > 0 || !canGrow(frame, Udp.Size, outermost)) return false;
  const at = frame.openGap(frame.transportAt, Udp.Size);
  write16(frame.bytes, at + Udp.LengthAt, frame.payloadEnd - at);
  frame.transportId = Header.Udp;
  frame.transportLength = Udp.Size;
  frame.fragmentSum = -1;
  frame.dirty |= Dirty.Transport;
  return true;
}

export function rebuildUdp(frame: Frame): void {
  const { bytes, transportAt: at } = frame;
  const checksumAt = at + Udp.ChecksumAt;
  if (frame.fragmentSum >= 0) {
    if (frame.depth > 0 && read16(bytes, checksumAt) !== Udp.NoChecksum) setUdpChecksum(frame, at);
    return;
  }
  write16(bytes, at + Udp.LengthAt, frame.payloadEnd - at);
  if (carrierOf(frame) !== Header.Ip6) write16(bytes, checksumAt, Udp.NoChecksum);
  // Any value but 0 tells the port that cuts up a super-frame that each segment wants a checksum.
  else if (frame.offload.segmentSize > 0) write16(bytes, checksumAt, Udp.NegativeZero);
  else setUdpChecksum(frame, at);
}

function setUdpChecksum(frame: Frame, at: number): void {
  const checksumAt = at + Udp.ChecksumAt;
  setPseudoChecksum(frame, at, checksumAt, Protocol.Udp);
  if (read16(frame.bytes, checksumAt) === Udp.NoChecksum) write16(frame.bytes, checksumAt, Udp.NegativeZero);
}
