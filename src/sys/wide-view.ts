import { copyBytes } from './copy-bytes';

/** Above this the runtime's copy wins, although it needs a view to be made. */
const LONGEST_LOOP = 384;

/** Memory that lasts long enough to earn a second view, through which short frames are copied eight bytes at a time. */
export class WideView {
  /** Optimised code moves these without making a BigInt, and unlike doubles they keep every bit. */
  private readonly longs: BigInt64Array;
  private readonly base: number;

  constructor(readonly bytes: Uint8Array) {
    this.longs = new BigInt64Array(bytes.buffer, 0, Math.floor(bytes.buffer.byteLength / 8));
    this.base = bytes.byteOffset;
  }

  /** Copies `length` bytes from `start` to `target[at..]`. The ranges must not overlap. */
  copy(start: number, length: number, target: WideView, at: number): void {
    const source = this.base + start;
    const place = target.base + at;
    if (length > LONGEST_LOOP || ((source | place) & 7) !== 0) {
      copyBytes(this.bytes, start, start + length, target.bytes, at);
      return;
    }
    const from = this.longs;
    const to = target.longs;
    let i = source >>> 3;
    let j = place >>> 3;
    const end = i + (length >>> 3);
    for (; i + 4 <= end; i += 4, j += 4) {
      to[j] = from[i];
      to[j + 1] = from[i + 1];
      to[j + 2] = from[i + 2];
      to[j + 3] = from[i + 3];
    }
    for (; i < end; i++, j++) to[j] = from[i];
    for (let byte = length & ~7; byte < length; byte++) target.bytes[at + byte] = this.bytes[start + byte];
  }
}
