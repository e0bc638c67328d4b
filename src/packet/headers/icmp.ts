// ICMP for both versions of IP.
import { PacketFieldNum } from '../../gen/forwarding/common_pb';
import { Absent, type FieldMakers, headerField, octets } from '../access';
import { setChecksum } from '../checksum';
import { Dirty, type Frame, Header } from '../frame';
import { hasWholeOptions } from './neighbour-discovery';
import { Protocol } from './numbers';
import { carrierOf, setPseudoChecksum } from './transport';

const enum Icmp {
  TypeAt = 0,
  CodeAt = 1,
  ChecksumAt = 2,
  Size4 = 8,
  Size6 = 4,
}

export function parseIcmp4(frame: Frame): boolean {
  return frame.payloadEnd - frame.payloadAt >= Icmp.Size4;
}

export function parseIcmp6(frame: Frame): boolean {
  if (frame.payloadEnd - frame.payloadAt < Icmp.Size6) return false;
  frame.icmp6Type = frame.bytes[frame.payloadAt + Icmp.TypeAt];
  return hasWholeOptions(frame);
}

export function rebuildIcmp4({ bytes, payloadAt, payloadEnd, fragmentSum }: Frame): void {
  setChecksum(bytes, payloadAt, payloadEnd, payloadAt + Icmp.ChecksumAt, Math.max(fragmentSum, 0));
}

export function rebuildIcmp6(frame: Frame): void {
  const at = frame.payloadAt;
  if (carrierOf(frame) === Header.Ip6) setPseudoChecksum(frame, at, at + Icmp.ChecksumAt, Protocol.Icmp6);
}

function locateIcmp(frame: Frame): number {
  return frame.payloadId === Header.Icmp4 || frame.payloadId === Header.Icmp6 ? frame.payloadAt : Absent.Field;
}

export const ICMP_FIELDS: FieldMakers = {
  [PacketFieldNum.ICMP_TYPE]: () => headerField(locateIcmp, octets(Icmp.TypeAt, 1), Dirty.Payload),
  [PacketFieldNum.ICMP_CODE]: () => headerField(locateIcmp, octets(Icmp.CodeAt, 1), Dirty.Payload),
};
