import { PacketFieldNum as Num } from '../../gen/forwarding/common_pb';
import { Absent, type Access, stackIndex } from '../access';
import { readInt } from '../big-endian';
import { builtIn } from '../field-definition';
import { type Frame, Header } from '../frame';
import { bitsIn, bytesIn, type Site } from '../place';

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
  return frame.whenShort;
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

const LABEL: Site = {
  word: 'mpls',
  locator: (instance) => (frame) => {
    const index = stackIndex(instance, frame.labelsLength >> 2);
    return index < 0 ? Absent.Field : frame.labelsAt + index * Mpls.Size;
  },
};

function countingDown(instance: number): Partial<Access> {
  const locate = LABEL.locator(instance);
  return {
    decrement(packet): boolean {
      const at = locate(packet);
      if (at >= 0) packet.bytes[at + Mpls.TtlAt]--;
      return at >= 0;
    },
  };
}

export const MPLS_FIELDS = [
  builtIn('mpls.label', Num.MPLS_LABEL, 'the label', { places: [bitsIn(LABEL, 0, 20, 4)] }),
  builtIn('mpls.tc', Num.MPLS_TC, 'the traffic class', { places: [bitsIn(LABEL, 20, 3)], shown: 'unless zero' }),
  builtIn('mpls.ttl', Num.MPLS_TTL, 'the time to live', {
    places: [bytesIn(LABEL, Mpls.TtlAt, 1)],
    access: countingDown,
  }),
];
