import { PacketFieldNum } from '../../gen/forwarding/common_pb';
import { Absent, type FieldMakers, headerField, octets } from '../access';
import { Dirty, type Frame, Header } from '../frame';

const enum Arp {
  SenderMacAt = 8,
  SenderIpAt = 14,
  TargetMacAt = 18,
  TargetIpAt = 24,
  Size = 28,
}

export function parseArp(frame: Frame): boolean {
  const end = frame.payloadAt + Arp.Size;
  if (end > frame.payloadEnd) return false;
  frame.trailer = frame.end - end;
  return true;
}

function locateArp(frame: Frame): number {
  return frame.payloadId === Header.Arp ? frame.payloadAt : Absent.Field;
}

export const ARP_FIELDS: FieldMakers = {
  [PacketFieldNum.ARP_SMAC]: () => headerField(locateArp, octets(Arp.SenderMacAt, 6), Dirty.Payload),
  [PacketFieldNum.ARP_SPA]: () => headerField(locateArp, octets(Arp.SenderIpAt, 4), Dirty.Payload),
  [PacketFieldNum.ARP_TMAC]: () => headerField(locateArp, octets(Arp.TargetMacAt, 6), Dirty.Payload),
  [PacketFieldNum.ARP_TPA]: () => headerField(locateArp, octets(Arp.TargetIpAt, 4), Dirty.Payload),
};
