// NDN packets are bare on a face, and have an Ethernet header on a wire or in a capture file.
import { invalid } from '../core/errors';
import { NdnError } from '../tlv/errors';
import { LpPacket } from '../tlv/lp-packet';
import { peekElementSize } from '../tlv/numbers';
import { LpTlv } from '../tlv/tlv-types';
import { buildFrame } from './frame';

const NDN_ETHER_TYPE = 0x8624;
const NDN_GROUP = '01:00:5e:00:17:aa';
const ETHERNET_BYTES = 14;
/** Made-up senders, so that a capture shows which way each packet went. */
export const NDN_SENDERS = { in: '02:00:00:00:00:01', out: '02:00:00:00:00:02' };

export function wrapNdn(packet: Uint8Array, direction: 'in' | 'out'): Uint8Array {
  const dst = NDN_SENDERS[direction === 'in' ? 'out' : 'in'];
  return buildFrame({ eth: { src: NDN_SENDERS[direction], dst, type: NDN_ETHER_TYPE }, payload: packet });
}

/** To the group that Ethernet faces join by default, which needs no knowledge of the receiver's address. */
export function multicastNdn(packet: Uint8Array): Uint8Array {
  return buildFrame({ eth: { dst: NDN_GROUP, type: NDN_ETHER_TYPE }, payload: packet });
}

/** The Interest or Data in an Ethernet frame, without padding or NDNLP header. Undefined if the frame is not NDN. */
export function unwrapNdn(frame: Uint8Array): Uint8Array | undefined {
  if (((frame[12] << 8) | frame[13]) !== NDN_ETHER_TYPE) return undefined;
  const size = peekElementSize(frame, ETHERNET_BYTES, frame.length);
  const element = frame.subarray(ETHERNET_BYTES, size > 0 ? ETHERNET_BYTES + size : undefined);
  if (element[0] !== LpTlv.LpPacket) return element;
  const { fragment, fragCount = 1 } = refusing(() => LpPacket.parse(element));
  if (fragment === undefined || fragCount > 1) throw invalid('the frame does not hold a whole Interest or Data');
  return fragment;
}

/** Runs a part of the NDN library, whose errors are of its own class, on a user's input. */
export function refusing<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof NdnError ? invalid(error.message) : error;
  }
}
