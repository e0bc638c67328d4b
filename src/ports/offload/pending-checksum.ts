import { write16 } from '../../packet/big-endian';
import { fold, sumWords } from '../../packet/checksum';
import { reflectedCrc } from '../../packet/hash';

/** No other protocol that Linux offloads has its checksum here. */
const SCTP_CHECKSUM_OFFSET = 8;

const CRC32C = reflectedCrc(0x82f63b78, -1).table;

/** Does what the sender left to its device: sums `bytes[from..end)` into the field `offset` past `from`. */
export function finishChecksum(bytes: Uint8Array, from: number, end: number, offset: number): void {
  const field = from + offset;
  if (offset === SCTP_CHECKSUM_OFFSET) finishSctp(bytes, from, end, field);
  else if (field + 2 <= end) write16(bytes, field, fold(sumWords(bytes, from, end)) ^ 0xffff || 0xffff);
}

function finishSctp(bytes: Uint8Array, from: number, end: number, field: number): void {
  if (field + 4 > end) return;
  bytes.fill(0, field, field + 4);
  let crc = -1;
  for (let at = from; at < end; at++) crc = (crc >>> 8) ^ CRC32C[(crc ^ bytes[at]) & 0xff];
  for (let i = 0; i < 4; i++) bytes[field + i] = ~crc >>> (8 * i);
}
