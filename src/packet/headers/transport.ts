// What TCP, UDP and ICMP have in common.
import { PacketFieldNum } from '../../gen/forwarding/common_pb';
import { Absent, type Access, type FieldMakers, headerField, octets } from '../access';
import { read16 } from '../big-endian';
import { fold, setChecksum, sumWords } from '../checksum';
import { Dirty, type Frame, Header } from '../frame';
import { Ip4 } from './ip4';
import { Ip6 } from './ip6';
import type { Protocol } from './numbers';

/** The innermost L3 header. */
export function carrierOf(frame: Frame): Header {
  return frame.depth === 0 ? Header.None : frame.chain[frame.depth - 1].id;
}

/** The sum of the two addresses of the carrier, which must be IP. */
function addressSum(frame: Frame): number {
  const { id, offset } = frame.chain[frame.depth - 1];
  const at = frame.networkAt + offset;
  return id === Header.Ip4
    ? sumWords(frame.bytes, at + Ip4.SourceAt, at + Ip4.Size)
    : sumWords(frame.bytes, at + Ip6.SourceAt, at + Ip6.Size);
}

/**
 * Most of what the checksum of a first fragment covers is elsewhere. Taking the checksum to be right gives the sum
 * of that, so setting the checksum later only adjusts it by what changed here.
 */
export function inferFragmentSum(frame: Frame): void {
  const addresses = frame.transportLength > 0 ? addressSum(frame) : 0;
  frame.fragmentSum = fold(addresses + sumWords(frame.bytes, frame.transportAt, frame.payloadEnd)) ^ 0xffff;
}

/** Sets a checksum that covers a pseudo-header, and all from `start` to the end of the payload. */
export function setPseudoChecksum(frame: Frame, start: number, checksumAt: number, protocol: Protocol): void {
  const { payloadEnd, fragmentSum } = frame;
  const rest = fragmentSum >= 0 ? fragmentSum : protocol + payloadEnd - start;
  setChecksum(frame.bytes, start, payloadEnd, checksumAt, addressSum(frame) + rest);
}

/** Removes the L4 header if it is of that kind. */
export function removeTransport(frame: Frame, id: Header.Tcp | Header.Udp): boolean {
  if (frame.transportId !== id) return false;
  frame.closeGap(frame.transportAt, frame.transportLength);
  frame.transportId = Header.None;
  frame.transportLength = 0;
  frame.fragmentSum = -1;
  if (id === Header.Tcp) frame.offload.segmentSize = 0;
  frame.dirty |= Dirty.Transport;
  return true;
}

function locateTransport(frame: Frame): number {
  return frame.transportLength === 0 ? Absent.Field : frame.transportAt;
}

function portField(offset: number): Access {
  return {
    ...headerField(locateTransport, octets(offset, 2), Dirty.Transport),
    readWords(packet, out, at): void {
      out[at] = packet.transportLength === 0 ? 0 : read16(packet.bytes, packet.transportAt + offset);
    },
  };
}

export const PORT_FIELDS: FieldMakers = {
  [PacketFieldNum.L4_PORT_SRC]: () => portField(0),
  [PacketFieldNum.L4_PORT_DST]: () => portField(2),
};
