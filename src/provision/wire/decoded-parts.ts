import { occursAt } from '../../tables/value-set';

const MOST_PARTS = 4096;
const LONGEST_PART = 1024;

/** Remembers what runs of bytes decoded to, so that what requests repeat is decoded once and shared. */
export class DecodedParts<T> {
  /** By a weak hash: of two parts that collide, the later is kept. */
  private readonly known = new Map<number, { bytes: Uint8Array; value: T }>();

  constructor(private readonly decode: (bytes: Uint8Array) => T) {}

  get(source: Uint8Array, start: number, end: number): T {
    let hash = 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ source[at], 0x0100_0193);
    const part = this.known.get(hash);
    if (part?.bytes.length === end - start && occursAt(part.bytes, source, start)) return part.value;
    // A copy, or whatever keeps the value would keep the whole request.
    const bytes = source.slice(start, end);
    const value = this.decode(bytes);
    if (this.known.size === MOST_PARTS) this.known.clear();
    if (bytes.length <= LONGEST_PART) this.known.set(hash, { bytes, value });
    return value;
  }
}
