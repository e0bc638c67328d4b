import type { Packet } from '../../../packet/packet';
import { elementSize, varNumberSizeOf, writeHeader } from '../../../tlv/numbers';
import { MAX_PACKET_SIZE, Tlv } from '../../../tlv/tlv-types';

/** Puts `element` in place of the Interest's bytes `from` to `to`. False, with nothing changed, if it gets too big. */
export function spliceInterest(interest: Packet, from: number, to: number, element: Uint8Array): boolean {
  const { bytes, start } = interest;
  const lengthAt = start + varNumberSizeOf(bytes[start]);
  const valueAt = lengthAt + varNumberSizeOf(bytes[lengthAt]);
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
