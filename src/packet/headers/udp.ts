import { Dirty, type Frame, Header } from '../frame';
import { overwrite16 } from '../overwrite';
import { canGrow } from './chain';
import { Udp } from './layouts';
import { Protocol } from './numbers';

export function parseUdp(frame: Frame): Header {
  if (frame.payloadEnd - frame.transportAt < Udp.Size) return frame.whenShort;
  frame.transportId = Header.Udp;
  frame.transportLength = Udp.Size;
  return Header.Opaque;
}

export function addUdp(frame: Frame): boolean {
  const outermost = frame.depth > 0 ? frame.chain[0].id : Header.Udp;
  if (frame.transportLength > 0 || !canGrow(frame, Udp.Size, outermost)) return false;
  frame.openGap(frame.transportAt, Udp.Size);
  frame.transportId = Header.Udp;
  frame.transportLength = Udp.Size;
  frame.upperProtocol = Protocol.Udp;
  frame.upperIsNew = true;
  frame.dirty |= Dirty.Datagram;
  setUdpLength(frame);
  return true;
}

export function setUdpLength(frame: Frame): void {
  const at = frame.transportAt;
  overwrite16(frame, at + Udp.LengthAt, frame.end - frame.trailer - at);
}
