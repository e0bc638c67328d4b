import { PacketFieldNum } from '../../gen/forwarding/common_pb';
import { Absent, bits, type FieldMakers, headerField } from '../access';
import { Dirty, type Frame, Header } from '../frame';
import { Protocol } from './numbers';
import { carrierOf, setPseudoChecksum } from './transport';

const enum Tcp {
  DataOffsetAt = 12,
  ChecksumAt = 16,
  Size = 20,
  FirstFlagBit = 103,
  FlagBits = 9,
}

export function parseTcp(frame: Frame): Header {
  const at = frame.transportAt;
  const room = frame.payloadEnd - at;
  if (room < Tcp.Size) return Header.Bad;
  const size = (frame.bytes[at + Tcp.DataOffsetAt] >> 4) * 4;
  if (size < Tcp.Size || size > room) return Header.Bad;
  frame.transportId = Header.Tcp;
  frame.transportLength = size;
  return Header.Opaque;
}

export function rebuildTcp(frame: Frame): void {
  const carrier = carrierOf(frame);
  if ((carrier !== Header.Ip4 && carrier !== Header.Ip6) || frame.offload.segmentSize > 0) return;
  const at = frame.transportAt;
  setPseudoChecksum(frame, at, at + Tcp.ChecksumAt, Protocol.Tcp);
}

function locateTcp(frame: Frame): number {
  return frame.transportId === Header.Tcp ? frame.transportAt : Absent.Field;
}

export const TCP_FIELDS: FieldMakers = {
  [PacketFieldNum.TCP_FLAGS]: () => headerField(locateTcp, bits(Tcp.FirstFlagBit, Tcp.FlagBits, 2), Dirty.Transport),
};
