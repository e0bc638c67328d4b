import { fold, sumBytes, writeUint16 } from './sums';

/** No other protocol that Linux offloads has its checksum here. */
const SCTP_CHECKSUM_OFFSET = 8;

const CRC32C = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  return crc;
});

/** Does what the sender left to its device: sums `bytes[from..end)` into the field `offset` past `from`. */
export function finishChecksum(bytes: Uint8Array, from: number, end: number, offset: number): void {
  const field = from + offset;
  if (offset === SCTP_CHECKSUM_OFFSET) finishSctp(bytes, from, end, field);
  else if (field + 2 <= end) writeUint16(bytes, field, fold(sumBytes(bytes, from, end)) ^ 0xffff || 0xffff);
}

function finishSctp(bytes: Uint8Array, from: number, end: number, field: number): void {
  if (field + 4 > end) return;
  bytes.fill(0, field, field + 4);
  let crc = -1;
  for (let at = from; at < end; at++) crc = (crc >>> 8) ^ CRC32C[(crc ^ bytes[at]) & 0xff];
  for (let i = 0; i < 4; i++) bytes[field + i] = ~crc >>> (8 * i);
}
