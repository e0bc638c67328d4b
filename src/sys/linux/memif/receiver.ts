import type { FrameBurst } from '../../frame-burst';
import { MemifLimit } from '../../memif';
import { WideView } from '../../wide-view';
import { Descriptor, INDEX_MASK, type Regions, type Ring } from './ring';

/** A burst ends once it has this much, so that it stays in the CPU's cache. */
const BURST_BYTES = 131_072;

/**
 * Takes bursts from a ring. Each frame is copied out, and each word of its descriptor read once, so the peer cannot
 * change what has been checked. The copies also let the cache misses of a whole burst overlap.
 */
export class Receiver implements FrameBurst {
  /** A Buffer, as other ports give: the code that reads packets is fastest when it meets one kind of array. */
  readonly bytes: Uint8Array = Buffer.alloc(BURST_BYTES + MemifLimit.FrameBytes);
  readonly starts = new Int32Array(MemifLimit.BurstFrames);
  readonly ends = new Int32Array(MemifLimit.BurstFrames);
  count = 0;
  /** Frames that the last burst had to leave out. */
  misplaced = 0;
  oversized = 0;
  private readonly view = new WideView(this.bytes);
  private next: number;

  constructor(
    private readonly ring: Ring,
    private readonly regions: Regions,
  ) {
    this.next = (ring.ownIndex - (ring.buffers === undefined ? 0 : ring.size)) & INDEX_MASK;
  }

  /** Slots that the peer has filled. More than the ring has means that the peer is broken. */
  get filled(): number {
    return (this.ring.peersIndex - this.next) & INDEX_MASK;
  }

  /** Makes a burst of up to `filled` slots, and gives them back to the peer. */
  take(filled: number): void {
    const { ring, regions, view, starts, ends } = this;
    const { descriptors, buffers } = ring;
    const mask = ring.size - 1;
    const stop = this.next + filled;
    let { next } = this;
    let count = 0;
    let start = 0;
    this.misplaced = this.oversized = 0;
    while (next < stop && count < MemifLimit.BurstFrames && start < BURST_BYTES) {
      let end = start;
      let more = true;
      let misplaced = false;
      let oversized = false;
      for (; more && next < stop; next++) {
        const at = (next & mask) * Descriptor.Words;
        const flagsAndRegion = descriptors[at + Descriptor.FlagsAndRegion];
        const length = descriptors[at + Descriptor.Length];
        const offset = descriptors[at + Descriptor.Offset];
        const region = flagsAndRegion >>> 16;
        more = (flagsAndRegion & Descriptor.NextFlag) !== 0;
        if (!regions.holds(region, offset, length)) misplaced = true;
        else if (length > MemifLimit.FrameBytes - (end - start)) oversized = true;
        else {
          regions.views[region].copy(offset, length, view, end);
          end += length;
        }
        if (buffers !== undefined) ring.offer(next & mask, buffers);
      }
      if (misplaced || more) this.misplaced++;
      else if (oversized) this.oversized++;
      else {
        starts[count] = start;
        ends[count++] = end;
        start = (end + 15) & ~15;
      }
    }
    this.count = count;
    this.next = next & INDEX_MASK;
    ring.ownIndex = buffers === undefined ? next : next + ring.size;
  }
}
