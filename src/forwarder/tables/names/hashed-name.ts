import type { Context } from '../../../core/context';
import { Random } from '../../../core/random';
import type { NdnHeader } from '../../../packet/ndn-header';
import type { Packet } from '../../../packet/packet';
import { NO_BYTES } from '../../../tlv/bytes';
import type { Name } from '../../../tlv/name';
import { peekElementSize } from '../../../tlv/numbers';

/** Spreads the bits of a sum, which is linear in the name. */
export function mix(sum: number): number {
  const once = Math.imul(sum ^ (sum >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/**
 * The name in hand, with the hash of each of its prefixes. One serves all the tables of a context, so a packet's
 * name is hashed once. Prefixes are hashed only as far down as a table asks. Each `of...` call replaces what it holds.
 *
 * Every byte position has a secret multiplier. That is a universal hash: whatever two names an outsider picks,
 * they collide for about one secret in 2^24 at worst.
 */
export class HashedName {
  bytes: Uint8Array = NO_BYTES;
  start = 0;
  /** The number of components. */
  depth = 0;
  private header: NdnHeader | undefined = undefined;
  /** Both by depth. */
  private ends = new Int32Array(0);
  private sums = new Int32Array(0);
  /** The depth down to which `sums` are known. */
  private summed = 0;
  private multipliers = new Int32Array(0);
  /** Its own generator, so that a long name in a dry run takes nothing from the context's. */
  private readonly random: Random;
  /** The same in every shard, so that all agree on whose a name is. */
  readonly seed: number;

  constructor(context: Context) {
    this.seed = context.shard?.nameSeed ?? context.random.int32() >>> 0;
    this.random = new Random(this.seed);
    this.grow(64);
  }

  get hash(): number {
    return this.hashAt(this.depth);
  }

  hashAt(depth: number): number {
    if (depth > this.summed) this.sumDownTo(depth);
    return mix(this.sums[depth]);
  }

  /** Where in `bytes` the first `depth` components end. */
  endAt(depth: number): number {
    return this.ends[depth];
  }

  /** The hash of the packet's whole name, which an earlier stage may know already. */
  hashOf(packet: Packet): number {
    const { ndn } = packet;
    if (!ndn.hashed) {
      ndn.nameHash = this.hashOfBytes(packet.bytes, ndn.nameStart, ndn.nameEnd);
      ndn.hashed = true;
    }
    return ndn.nameHash;
  }

  /** The hash of a whole name. The name in hand stays. */
  hashOfBytes(bytes: Uint8Array, start: number, end: number): number {
    if (end - start > this.multipliers.length) this.grow(2 * (end - start));
    return mix(weigh(bytes, start, end, this.multipliers, 0));
  }

  ofPacket(packet: Packet): this {
    const { ndn } = packet;
    if (ndn.nameSplit && this.header === ndn) return this;
    this.ofBytes(packet.bytes, ndn.nameStart, ndn.nameEnd);
    ndn.nameSplit = true;
    this.header = ndn;
    return this;
  }

  ofName(name: Name): this {
    return this.ofBytes(name.value, 0, name.value.length);
  }

  ofBytes(bytes: Uint8Array, start: number, end: number): this {
    if (end - start > this.multipliers.length) this.grow(2 * (end - start));
    const { ends } = this;
    let depth = 0;
    ends[0] = start;
    for (let at = start; at < end; ) {
      const size = bytes[at] < 253 && bytes[at + 1] < 253 ? 2 + bytes[at + 1] : peekElementSize(bytes, at, end) | 0;
      // An action that writes bytes may have spoilt the name since it was checked.
      at = size < 2 || size > end - at ? end : at + size;
      ends[++depth] = at;
    }
    this.header = undefined;
    this.bytes = bytes;
    this.start = start;
    this.depth = depth;
    this.summed = 0;
    return this;
  }

  private sumDownTo(depth: number): void {
    const { bytes, start, ends, sums, multipliers } = this;
    for (let above = this.summed; above < depth; above++) {
      sums[above + 1] = sums[above] + weigh(bytes, ends[above], ends[above + 1], multipliers, ends[above] - start);
    }
    this.summed = depth;
  }

  private grow(length: number): void {
    const { multipliers: known, ends, sums } = this;
    this.multipliers = new Int32Array(length).map((_, at) => (at < known.length ? known[at] : this.random.int32()));
    this.ends = new Int32Array((length >> 1) + 2);
    this.ends.set(ends);
    this.sums = new Int32Array((length >> 1) + 2);
    this.sums.set(sums);
  }
}

/** The sum of `bytes[start..end)`, each with the multiplier of its place. The first is at `firstPlace` in its name. */
function weigh(bytes: Uint8Array, start: number, end: number, multipliers: Int32Array, firstPlace: number): number {
  let sum = 0;
  let at = start;
  let place = firstPlace;
  // V8 checks both arrays again in each turn of a loop.
  for (; at + 4 <= end; at += 4, place += 4) {
    const front = Math.imul(bytes[at] + 1, multipliers[place]) + Math.imul(bytes[at + 1] + 1, multipliers[place + 1]);
    const back =
      Math.imul(bytes[at + 2] + 1, multipliers[place + 2]) + Math.imul(bytes[at + 3] + 1, multipliers[place + 3]);
    sum = (sum + front + back) | 0;
  }
  for (; at < end; at++, place++) sum = (sum + Math.imul(bytes[at] + 1, multipliers[place])) | 0;
  return sum;
}
