import { Paged } from '../../../core/collections/paged';
import type { Rows } from '../../../core/collections/rows';
import { copyBytes } from '../../../sys/copy-bytes';
import { NO_BYTES } from '../../../tlv/bytes';

const enum Layout {
  /** Blocks are multiples of 16 bytes. An address is a page number, then an offset in such grains. */
  GrainBits = 4,
  OffsetBits = 12,
  OffsetMask = (1 << OffsetBits) - 1,
  LargestPage = 1 << (GrainBits + OffsetBits),
  FirstPageBlocks = 2,
  CacheLine = 64,
}

/** The blocks of one size. */
class Shelf {
  readonly pageNumbers: number[] = [];
  readonly free: number[] = [];
  /** With more free blocks than this, the last page is given back. */
  mostFree = 0;

  constructor(readonly blockSize: number) {}
}

/**
 * One byte string of up to 64 KiB for each row, whose address and length are `column` and the one after.
 * Blocks move to keep the pages full, so memory follows what is stored, whatever the mix of sizes.
 * `page` and `start` are therefore good only until the next `free`.
 */
export class Blobs extends Paged<Uint8Array> {
  /** Takes what `readAhead` reads, or the compiler would leave the reads out. */
  private sink = 0;
  /** For each page, the row in each block. */
  private readonly owners: (Int32Array | undefined)[] = [undefined];
  private readonly spareNumbers: number[] = [];
  private readonly shelves = new Map<number, Shelf>();
  /** A table's strings tend to be of one size. */
  private recent: Shelf | undefined = undefined;

  constructor(
    private readonly rows: Rows,
    private readonly column: number,
  ) {
    // Page 0 holds the empty strings.
    super([NO_BYTES]);
  }

  page(id: number): Uint8Array {
    return this.pages[this.rows.get(id, this.column) >> Layout.OffsetBits];
  }

  start(id: number): number {
    return offsetOf(this.rows.get(id, this.column));
  }

  length(id: number): number {
    return this.rows.get(id, this.column + 1);
  }

  /** Good until the next `free`. */
  view(id: number): Uint8Array {
    return this.page(id).subarray(this.start(id), this.start(id) + this.length(id));
  }

  /** Whether `bytes[start..end)` is what the row's string has from `offset` on. It must be long enough. */
  holds(id: number, offset: number, bytes: Uint8Array, start: number, end: number): boolean {
    const address = this.rows.get(id, this.column);
    return sameBytes(bytes, start, end, this.pages[address >> Layout.OffsetBits], offsetOf(address) + offset);
  }

  /** Reads the rows, and then their strings, only to have them in the processor's caches. */
  readAhead(ids: Int32Array, count: number): void {
    let { sink } = this;
    for (let i = 0; i < count; i++) sink ^= this.length(ids[i]);
    for (let i = 0; i < count; i++) {
      const page = this.page(ids[i]);
      const start = this.start(ids[i]);
      for (let at = start, end = start + this.length(ids[i]); at < end; at += Layout.CacheLine) sink ^= page[at];
    }
    this.sink = sink;
  }

  store(id: number, bytes: Uint8Array, start: number, end: number): void {
    const address = this.reserve(id, end - start);
    copyBytes(bytes, start, end, this.pages[address >> Layout.OffsetBits], offsetOf(address));
  }

  /** Gives a row that has no string `length` bytes to fill, and returns their address. */
  reserve(id: number, length: number): number {
    if (length === 0) return 0;
    const shelf = this.shelfFor(length);
    if (shelf.free.length === 0) this.addPage(shelf);
    return this.occupy(shelf, id, length);
  }

  free(id: number): void {
    const row = this.rows.page(id);
    const at = this.rows.offset(id) + this.column;
    const address = row[at];
    const length = row[at + 1];
    if (length === 0) return;
    row[at] = row[at + 1] = 0;
    const shelf = this.shelfFor(length);
    this.setOwner(shelf, address, 0);
    if (shelf.free.push(address) > shelf.mostFree) this.dropLastPage(shelf);
  }

  /** Sizes go in steps of 16 up to 256, and then in eight steps for each doubling. */
  private shelfFor(length: number): Shelf {
    const step = 1 << Math.max(Layout.GrainBits, 28 - Math.clz32(length));
    const blockSize = (length + step - 1) & -step;
    return this.recent?.blockSize === blockSize ? this.recent : this.turnTo(blockSize);
  }

  private turnTo(blockSize: number): Shelf {
    this.recent = this.shelves.get(blockSize);
    if (this.recent === undefined) {
      this.recent = new Shelf(blockSize);
      this.shelves.set(blockSize, this.recent);
    }
    return this.recent;
  }

  private occupy(shelf: Shelf, id: number, length: number): number {
    const address = shelf.free.pop() as number;
    this.setOwner(shelf, address, id);
    const row = this.rows.page(id);
    const at = this.rows.offset(id) + this.column;
    row[at] = address;
    row[at + 1] = length;
    return address;
  }

  private setOwner(shelf: Shelf, address: number, id: number): void {
    (this.owners[address >> Layout.OffsetBits] as Int32Array)[(offsetOf(address) / shelf.blockSize) | 0] = id;
  }

  private addPage(shelf: Shelf): void {
    const { blockSize, pageNumbers } = shelf;
    const blocks = Math.min(Layout.FirstPageBlocks * 2 ** pageNumbers.length, (Layout.LargestPage / blockSize) | 0) | 0;
    const number = this.spareNumbers.pop() ?? this.pages.length;
    this.newPage(number, blocks * blockSize);
    this.owners[number] = new Int32Array(blocks);
    pageNumbers.push(number);
    for (let block = blocks - 1; block >= 0; block--) {
      shelf.free.push((number << Layout.OffsetBits) | ((block * blockSize) >> Layout.GrainBits));
    }
    // Leaves a page's worth free afterwards, so that a load that wavers does not make and drop a page each time.
    shelf.mostFree = 2 * Math.floor(Layout.LargestPage / blockSize);
  }

  private dropLastPage(shelf: Shelf): void {
    const { blockSize, free } = shelf;
    const number = shelf.pageNumbers.pop() as number;
    const page = this.pages[number];
    let kept = 0;
    for (const address of free) if (address >> Layout.OffsetBits !== number) free[kept++] = address;
    free.length = kept;
    this.owners[number]?.forEach((id, block) => {
      if (id === 0) return;
      this.occupy(shelf, id, this.length(id));
      copyBytes(page, block * blockSize, (block + 1) * blockSize, this.page(id), this.start(id));
    });
    this.newPage(number, 0);
    this.owners[number] = undefined;
    this.spareNumbers.push(number);
  }
}

function offsetOf(address: number): number {
  return (address & Layout.OffsetMask) << Layout.GrainBits;
}

/** Whether `other` has `bytes[start..end)` at `at`. */
export function sameBytes(bytes: Uint8Array, start: number, end: number, other: Uint8Array, at: number): boolean {
  let i = start;
  let j = at;
  // V8 checks both arrays again in each turn of a loop.
  for (; i + 4 <= end; i += 4, j += 4) {
    if (bytes[i] !== other[j] || bytes[i + 1] !== other[j + 1]) return false;
    if (bytes[i + 2] !== other[j + 2] || bytes[i + 3] !== other[j + 3]) return false;
  }
  for (; i < end; i++, j++) if (bytes[i] !== other[j]) return false;
  return true;
}
