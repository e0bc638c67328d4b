// The changes that a forwarder makes to an Interest. One that gives false would make it too big, and is not made.
import { NONCE_SIZE } from '../../packet/ndn/parser';
import type { Packet } from '../../packet/packet';
import { NO_BYTES } from '../../tlv/bytes';
import { elementSize, peekElementSize, valueOffset, writeHeader } from '../../tlv/numbers';
import { MAX_PACKET_SIZE, Tlv } from '../../tlv/tlv-types';
import { writeInt32 } from '../tables/pit/interest-fields';

/** Elements whose values are yet to be written. */
const BLANK_NONCE = Uint8Array.of(Tlv.Nonce, NONCE_SIZE, 0, 0, 0, 0);
const BLANK_HOP_LIMIT = Uint8Array.of(Tlv.HopLimit, 1, 0);

export function addNonce(interest: Packet, nonce: number): boolean {
  const { ndn } = interest;
  if (!splice(interest, ndn.noncePlace, ndn.noncePlace, BLANK_NONCE)) return false;
  writeInt32(interest.bytes, ndn.nonceAt, nonce);
  return true;
}

/** The Interest must have a Nonce. The HopLimit goes after that, and before any parameters. */
export function addHopLimit(interest: Packet, hopLimit: number): boolean {
  const { bytes, end, ndn } = interest;
  let at = ndn.nonceAt + NONCE_SIZE;
  while (at < end && bytes[at] !== Tlv.ApplicationParameters) {
    const size = peekElementSize(bytes, at, end);
    // An action that writes bytes may have spoilt the Interest since it was checked.
    if (!(size >= 2 && size <= end - at)) return false;
    at += size;
  }
  if (!splice(interest, at, at, BLANK_HOP_LIMIT) || ndn.hopLimitAt < 0) return false;
  interest.bytes[ndn.hopLimitAt] = hopLimit;
  return true;
}

export function removeHint(interest: Packet): void {
  splice(interest, interest.ndn.hintStart, interest.ndn.hintEnd, NO_BYTES);
}

/** Puts `element` in place of the Interest's bytes `from` to `to`. */
function splice(interest: Packet, from: number, to: number, element: Uint8Array): boolean {
  const { bytes, start } = interest;
  const valueAt = valueOffset(bytes, start);
  const length = interest.end - valueAt - (to - from) + element.length;
  const size = elementSize(Tlv.Interest, length);
  if (size > MAX_PACKET_SIZE) return false;
  interest.closeGap(from, to - from);
  const gap = interest.openGap(to, element.length);
  interest.bytes.set(element, gap);
  interest.closeGap(interest.start, valueAt - start);
  const header = interest.openGap(interest.start, size - length);
  writeHeader(interest.bytes, header, Tlv.Interest, length);
  return interest.ndn.locate(interest.bytes, interest.start, interest.end);
}
