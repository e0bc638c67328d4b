// ICMP for both versions of IP.
import { PacketFieldNum as Num } from '../../gen/forwarding/common_pb';
import { Absent } from '../access';
import { builtIn } from '../field-definition';
import { Fragment, type Frame, Header } from '../frame';
import { bytesIn, single } from '../place';
import { hasWholeOptions } from './neighbour-discovery';

const enum Size {
  Icmp4 = 8,
  Icmp6 = 4,
  Query = 8,
}

export function parseIcmp4(frame: Frame): Header {
  return frame.payloadEnd - frame.payloadAt >= Size.Icmp4 ? Header.Icmp4 : frame.whenShort;
}

export function parseIcmp6(frame: Frame): Header {
  if (frame.payloadEnd - frame.payloadAt < Size.Icmp6) return frame.whenShort;
  frame.icmp6Type = frame.bytes[frame.payloadAt];
  const isPart = frame.trailer < 0 || (frame.depth > 0 && frame.chain[frame.depth - 1].fragment !== Fragment.None);
  return isPart || hasWholeOptions(frame) ? Header.Icmp6 : Header.Bad;
}

const ICMP = single('icmp', ({ payloadId, payloadAt }) =>
  payloadId === Header.Icmp4 || payloadId === Header.Icmp6 ? payloadAt : Absent.Field,
);

/** Echo, and in ICMPv4 also the timestamp, information and address mask messages; with their replies. */
function isQuery({ payloadId, payloadAt, bytes }: Frame): boolean {
  const type = bytes[payloadAt];
  if (payloadId === Header.Icmp6) return type === 128 || type === 129;
  return payloadId === Header.Icmp4 && (type === 0 || type === 8 || (type >= 13 && type <= 18));
}

const QUERY = single('icmp query', (frame) =>
  frame.payloadAt + Size.Query <= frame.payloadEnd && isQuery(frame) ? frame.payloadAt : Absent.Field,
);

export const ICMP_FIELDS = [
  builtIn('icmp.type', Num.ICMP_TYPE, 'of ICMP or ICMPv6', { places: [bytesIn(ICMP, 0, 1)] }),
  builtIn('icmp.code', Num.ICMP_CODE, 'of ICMP or ICMPv6', { places: [bytesIn(ICMP, 1, 1)], shown: 'unless zero' }),
  builtIn('icmp.id', Num.ICMP_ID, 'the identifier of an echo or other query, and of its reply', {
    places: [bytesIn(QUERY, 4, 2)],
    shown: 'unless zero',
  }),
  builtIn('icmp.seq', Num.ICMP_SEQ, 'their sequence number', { places: [bytesIn(QUERY, 6, 2)], shown: 'when changed' }),
];
