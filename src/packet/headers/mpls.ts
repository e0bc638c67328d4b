import { PacketFieldNum } from '../../gen/forwarding/common_pb';
import { Absent, type Access, bits, type FieldMakers, headerField, octets, stackIndex } from '../access';
import { readInt } from '../big-endian';
import { Dirty, type Frame, Header } from '../frame';

const enum Mpls {
  Size = 4,
  FlagsAt = 2,
  TtlAt = 3,
  Bottom = 1,
  Ip4ExplicitNull = 0,
  Ip6ExplicitNull = 2,
}

export function parseMpls(frame: Frame): Header {
  const { bytes, end, labelsAt } = frame;
  for (let at = labelsAt; at + Mpls.Size <= end; at += Mpls.Size) {
    if ((bytes[at + Mpls.FlagsAt] & Mpls.Bottom) === 0) continue;
    frame.labelsLength = at + Mpls.Size - labelsAt;
    const label = readInt(bytes, at, 3) >> 4;
    return label === Mpls.Ip4ExplicitNull ? Header.Ip4 : label === Mpls.Ip6ExplicitNull ? Header.Ip6 : Header.Opaque;
  }
  return Header.Bad;
}

/** Sets the bottom-of-stack bit on the last label alone. */
export function rebuildMpls({ bytes, labelsAt, networkAt }: Frame): void {
  for (let at = labelsAt; at < networkAt; at += Mpls.Size) {
    bytes[at + Mpls.FlagsAt] &= ~Mpls.Bottom;
    if (at + Mpls.Size === networkAt) bytes[at + Mpls.FlagsAt] |= Mpls.Bottom;
  }
}

export function pushLabel(frame: Frame): boolean {
  frame.openGap(frame.labelsAt, Mpls.Size);
  frame.labelsLength += Mpls.Size;
  return true;
}

export function popLabel(frame: Frame): boolean {
  if (frame.labelsLength === 0) return false;
  frame.closeGap(frame.labelsAt, Mpls.Size);
  frame.labelsLength -= Mpls.Size;
  return true;
}

function labelLocator(instance: number): (frame: Frame) => number {
  return (frame): number => {
    const index = stackIndex(instance, frame.labelsLength >> 2);
    return index < 0 ? Absent.Field : frame.labelsAt + index * Mpls.Size;
  };
}

function ttlField(instance: number): Access {
  const locate = labelLocator(instance);
  return {
    ...headerField(locate, octets(Mpls.TtlAt, 1), Dirty.Link),
    decrement(packet): boolean {
      const at = locate(packet);
      if (at >= 0) packet.bytes[at + Mpls.TtlAt]--;
      return at >= 0;
    },
  };
}

export const MPLS_FIELDS: FieldMakers = {
  [PacketFieldNum.MPLS_LABEL]: (instance) => headerField(labelLocator(instance), bits(0, 20, 4), Dirty.Link),
  [PacketFieldNum.MPLS_TC]: (instance) => headerField(labelLocator(instance), bits(20, 3, 1), Dirty.Link),
  [PacketFieldNum.MPLS_TTL]: ttlField,
};
