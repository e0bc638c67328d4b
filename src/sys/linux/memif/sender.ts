import { copyBytes } from '../../copy-bytes';
import type { IoOwner } from '../../io-owner';
import { WideView } from '../../wide-view';
import { libc } from '../libc';
import { SocketType } from '../sockets';
import { Descriptor, INDEX_MASK, type Regions, type Ring } from './ring';

/** So many slots are shown to the peer without waiting for the batch to end, so that it can work meanwhile. */
const EAGER_SLOTS = 64;
const F_SETFL = 4;

/** Writes frames straight into the buffers of a ring. */
export class Sender {
  private next: number;
  private shown: number;
  /** Slots that were free when the peer's index was last read, less those used since. */
  private free = 0;
  private lastLength = 0;
  private flushPending = false;
  private stopped = false;
  private fault: string | undefined = undefined;
  /** Frames mostly come from the same buffer as the one before, which then earns a view. */
  private source: Uint8Array | undefined = undefined;
  private sourceView: WideView | undefined = undefined;
  private readonly one = new BigUint64Array(new ArrayBuffer(8)).fill(1n);

  /** `broken` is called when the batch ends. */
  constructor(
    private readonly batch: IoOwner['batch'],
    private readonly ring: Ring,
    private readonly regions: Regions,
    private readonly broken: (cause: string) => void,
  ) {
    this.next = this.shown = ring.ownIndex;
  }

  get backlog(): number {
    if (this.stopped) return 0;
    return (this.ring.size - (this.flushPending ? this.free : this.countFree())) * this.lastLength;
  }

  /** False if there is no room for the whole frame. */
  send(bytes: Uint8Array, start: number, end: number): boolean {
    if (this.stopped) return false;
    const { ring, regions } = this;
    const { descriptors, buffers } = ring;
    let used = 0;
    let from = start;
    do {
      // The slots of a chain that does not fit stay ours. Each was filled, so its length is still its room.
      if (used >= this.free && used >= this.countFree()) return false;
      const slot = (this.next + used) & (ring.size - 1);
      const at = slot * Descriptor.Words;
      // A client knows where its buffers are. A server has the client's word for it.
      const region = buffers === undefined ? descriptors[at + Descriptor.FlagsAndRegion] >>> 16 : 0;
      const room = buffers === undefined ? descriptors[at + Descriptor.Length] : buffers.size;
      const offset = buffers === undefined ? descriptors[at + Descriptor.Offset] : buffers.offset + slot * room;
      if (!regions.holds(region, offset, room) || room === 0) return this.fail('a buffer does not lie within a region');
      const length = Math.min(room, end - from);
      this.copy(bytes, from, length, region, offset);
      from += length;
      descriptors[at + Descriptor.FlagsAndRegion] = (region << 16) | (from < end ? Descriptor.NextFlag : 0);
      descriptors[at + Descriptor.Length] = length;
      descriptors[at + Descriptor.Offset] = offset;
      used++;
    } while (from < end);
    this.next = (this.next + used) & INDEX_MASK;
    this.free -= used;
    this.lastLength = ((end - start) / used) | 0;
    if (((this.next - this.shown) & INDEX_MASK) >= EAGER_SLOTS) this.show();
    this.flushSoon();
    return true;
  }

  flush(): void {
    this.flushPending = false;
    if (this.fault !== undefined) this.broken(this.fault);
    else if (!this.stopped && this.next !== this.shown) this.show();
  }

  /** Shows the peer what is left. The ring is not touched afterwards. */
  stop(): void {
    if (!this.stopped && this.next !== this.shown) this.show();
    this.stopped = true;
  }

  private copy(bytes: Uint8Array, start: number, length: number, region: number, offset: number): void {
    if (bytes === this.source) {
      this.sourceView ??= new WideView(bytes);
      this.sourceView.copy(start, length, this.regions.views[region], offset);
      return;
    }
    this.source = bytes;
    this.sourceView = undefined;
    copyBytes(bytes, start, start + length, this.regions.views[region].bytes, offset);
  }

  private countFree(): number {
    const { ring } = this;
    const free = (ring.peersIndex - this.next + (ring.buffers === undefined ? 0 : ring.size)) & INDEX_MASK;
    if (free > ring.size) this.fail("a ring's index is out of range");
    this.free = this.stopped ? 0 : free;
    return this.free;
  }

  private show(): void {
    const { ring } = this;
    ring.ownIndex = this.shown = this.next;
    if (ring.interruptMasked) return;
    // The peer shares the flags of this descriptor, and may have made it one that blocks.
    libc.fcntl(ring.interrupt, F_SETFL, SocketType.NonBlocking);
    libc.write(ring.interrupt, this.one, this.one.byteLength);
  }

  private fail(cause: string): false {
    this.fault = cause;
    this.stopped = true;
    this.flushSoon();
    return false;
  }

  private flushSoon(): void {
    if (this.flushPending) return;
    this.flushPending = true;
    this.batch.flushLater(this);
  }
}
