import { readVarNumber, varNumberSizeOf } from '../tlv/numbers';

/** Steps over TLV elements in place, with every bound checked. */
export class TlvCursor {
  type = 0;
  /** The value of the element last read. The next element starts at `end`. */
  start = 0;
  end = 0;

  /** Reads the element at `at`. False if it has no valid type, or does not end by `limit`. */
  read(bytes: Uint8Array, at: number, limit: number): boolean {
    if (at + 2 > limit) return false;
    const type = bytes[at];
    let length = bytes[at + 1];
    let start = at + 2;
    if (type >= 253 || length > 253) return this.readLong(bytes, at, limit);
    if (length === 253) {
      if (start + 2 > limit) return false;
      length = (bytes[start] << 8) | bytes[start + 1];
      start += 2;
    }
    this.type = type;
    this.start = start;
    this.end = start + length;
    return type !== 0 && start + length <= limit;
  }

  /** Whether `bytes[start..end)` is a row of whole elements. */
  skipAll(bytes: Uint8Array, start: number, end: number): boolean {
    for (let at = start; at < end; at = this.end) if (!this.read(bytes, at, end)) return false;
    return true;
  }

  private readLong(bytes: Uint8Array, at: number, limit: number): boolean {
    const lengthAt = at + varNumberSizeOf(bytes[at]);
    if (lengthAt >= limit) return false;
    const start = lengthAt + varNumberSizeOf(bytes[lengthAt]);
    if (start > limit) return false;
    const type = readVarNumber(bytes, at);
    const length = readVarNumber(bytes, lengthAt);
    if (type === 0 || type > 0xffffffff || length > limit - start) return false;
    // A huge type keeps only its parity, which says whether it is critical, so that the field stays a small integer.
    this.type = type > 0xffffff ? 0x1000000 | (type & 1) : type | 0;
    this.start = start;
    this.end = start + (length | 0);
    return true;
  }
}
