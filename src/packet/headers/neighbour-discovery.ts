// The ICMPv6 messages of RFC 4861.
import { PacketFieldNum as Num } from '../../gen/forwarding/common_pb';
import { Absent } from '../access';
import { builtIn } from '../field-definition';
import { type Frame, Header } from '../frame';
import { bytesIn, type Place, single } from '../place';

const enum Type {
  RouterSolicitation = 133,
  NeighbourSolicitation = 135,
  Redirect = 137,
}

const enum Target {
  At = 8,
  Size = 16,
}

const enum Option {
  SourceAddress = 1,
  TargetAddress = 2,
  LengthAt = 1,
  ValueAt = 2,
  /** What the length counts. */
  Unit = 8,
}

/** By type, from router solicitation to redirect. */
const OPTIONS_OFFSETS: readonly number[] = [8, 16, 24, 24, 40];

/** The end of the payload, if the message is of no type that has options. */
function firstOptionAt(frame: Frame): number {
  const { icmp6Type: type } = frame;
  if (frame.payloadId !== Header.Icmp6 || type < Type.RouterSolicitation || type > Type.Redirect)
    return frame.payloadEnd;
  return frame.payloadAt + OPTIONS_OFFSETS[type - Type.RouterSolicitation];
}

/** 0 if the option has no length, or none that leads on. */
function optionSize({ bytes, payloadEnd }: Frame, at: number): number {
  return at + Option.LengthAt < payloadEnd ? bytes[at + Option.LengthAt] * Option.Unit : 0;
}

export function hasWholeOptions(frame: Frame): boolean {
  for (let at = firstOptionAt(frame); at < frame.payloadEnd; at += optionSize(frame, at)) {
    if (optionSize(frame, at) === 0) return false;
  }
  return true;
}

function locateTarget(frame: Frame): number {
  const { icmp6Type: type, payloadAt } = frame;
  const present = frame.payloadId === Header.Icmp6 && type >= Type.NeighbourSolicitation && type <= Type.Redirect;
  return present && payloadAt + Target.At + Target.Size <= frame.payloadEnd ? payloadAt : Absent.Field;
}

/** Of several options of one type, the last counts. */
function linkAddressIn(word: string, type: Option): Place {
  const locate = (frame: Frame): number => {
    let found: number = Absent.Field;
    for (let at = firstOptionAt(frame); ; ) {
      const size = optionSize(frame, at);
      if (size === 0 || at + size > frame.payloadEnd) return found;
      if (frame.bytes[at] === type) found = at;
      at += size;
    }
  };
  return bytesIn(single(word, locate), Option.ValueAt, 6);
}

export const NEIGHBOUR_DISCOVERY_FIELDS = [
  builtIn('nd.target', Num.ICMP6_ND_TARGET, 'of a neighbour solicitation, advertisement or redirect', {
    type: 'ip',
    places: [bytesIn(single('nd', locateTarget), Target.At, Target.Size)],
  }),
  builtIn('nd.sll', Num.ICMP6_ND_SLL, 'the source link-layer address option', {
    type: 'mac',
    places: [linkAddressIn('nd source option', Option.SourceAddress)],
  }),
  builtIn('nd.tll', Num.ICMP6_ND_TLL, 'the target link-layer address option', {
    type: 'mac',
    places: [linkAddressIn('nd target option', Option.TargetAddress)],
  }),
];
