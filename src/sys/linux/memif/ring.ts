// A memif ring: a header of two cache lines, and then descriptors, each of which names a buffer in some region.
//
//   to the server   the client fills slots and advances `head`; the server reads them and advances `tail`
//   to the client   the client offers empty buffers by `head`; the server fills them and advances `tail`
//
// So the client writes `head` and the server `tail`. Both count slots modulo 2^16.
import type { MemifRingPlace } from '../../queues';
import { WideView } from '../../wide-view';

/** In 16-bit words. */
const enum Header {
  Flags = 2,
  Head = 3,
  Tail = 32,
  Bytes = 128,
}

/** In 32-bit words. */
export const enum Descriptor {
  /** Flags in the lower half, the region in the upper. */
  FlagsAndRegion = 0,
  Length = 1,
  Offset = 2,
  Words = 4,
  /** The frame goes on in the next slot. */
  NextFlag = 1,
}

export const INDEX_MASK = 0xffff;
const COOKIE = 0x3e31f20;
const INTERRUPT_MASKED = 1;

export function ringBytes(size: number): number {
  return Header.Bytes + size * Descriptor.Words * 4;
}

type OwnBuffers = NonNullable<MemifRingPlace['buffers']>;

export class Ring {
  readonly descriptors: Int32Array;
  readonly size: number;
  readonly interrupt: number;
  readonly buffers: OwnBuffers | undefined;
  private readonly header: Uint16Array;
  private readonly ownAt: number;
  private readonly peersAt: number;

  /** Lays out a new ring, as a client does. */
  static create(regions: readonly Buffer[], place: Required<MemifRingPlace>): Ring {
    regions[place.region].writeUInt32LE(COOKIE, place.offset);
    const ring = new Ring(regions, place);
    for (let slot = 0; slot < place.size; slot++) ring.offer(slot, place.buffers);
    return ring;
  }

  /** A server has no `buffers`: it finds each in the client's descriptor. Throws unless there is such a ring. */
  constructor(
    regions: readonly Buffer[],
    readonly place: MemifRingPlace,
  ) {
    const { offset, size, interrupt, buffers } = place;
    const region: Buffer | undefined = regions[place.region];
    [this.size, this.interrupt, this.buffers] = [size, interrupt, buffers];
    if (region === undefined || offset % 4 !== 0 || offset + ringBytes(size) > region.byteLength) {
      throw new Error('a ring does not lie within a region');
    }
    if (region.readUInt32LE(offset) !== COOKIE) throw new Error('a ring lacks its cookie');
    this.header = new Uint16Array(region.buffer, offset, Header.Bytes / 2);
    this.descriptors = new Int32Array(region.buffer, offset + Header.Bytes, size * Descriptor.Words);
    [this.ownAt, this.peersAt] = buffers === undefined ? [Header.Tail, Header.Head] : [Header.Head, Header.Tail];
  }

  /** Atomic, so that what the peer wrote before it is seen. */
  get peersIndex(): number {
    return Atomics.load(this.header, this.peersAt);
  }

  /** For a thread that takes the ring over. */
  get ownIndex(): number {
    return Atomics.load(this.header, this.ownAt);
  }

  set ownIndex(index: number) {
    Atomics.store(this.header, this.ownAt, index);
  }

  /** Set by the side that receives, while it is awake. */
  get interruptMasked(): boolean {
    return (Atomics.load(this.header, Header.Flags) & INTERRUPT_MASKED) !== 0;
  }

  set interruptMasked(masked: boolean) {
    Atomics.store(this.header, Header.Flags, masked ? INTERRUPT_MASKED : 0);
  }

  /** Call it once, as the link begins. A client offers all its buffers for what it receives. */
  begin(inbound: boolean): void {
    this.ownIndex = inbound && this.buffers !== undefined ? this.size : 0;
  }

  /** Has a slot describe its whole, empty buffer. */
  offer(slot: number, { offset, size }: OwnBuffers): void {
    const at = slot * Descriptor.Words;
    this.descriptors[at + Descriptor.FlagsAndRegion] = 0;
    this.descriptors[at + Descriptor.Length] = size;
    this.descriptors[at + Descriptor.Offset] = offset + slot * size;
  }
}

/** The regions of a connection, for checking the buffers that descriptors name. */
export class Regions {
  readonly views: readonly WideView[];
  private readonly sizes: Int32Array;

  constructor(regions: readonly Buffer[]) {
    this.views = regions.map((bytes) => new WideView(bytes));
    this.sizes = Int32Array.from(regions, ({ length }) => length);
  }

  /** `offset` and `length` are as read from a descriptor, so 2^31 and above are negative. */
  holds(region: number, offset: number, length: number): boolean {
    return region < this.views.length && (offset | length) >= 0 && length <= this.sizes[region] - offset;
  }
}
