import type { Rows } from '../../../../core/collections/rows';
import { copyBytes } from '../../../../sys/copy-bytes';
import { NO_BYTES } from '../../../encoding/bytes';

const enum Layout {
  /** Blocks are multiples of 16 bytes. An address is a page number, then an offset in such grains. */
  GrainBits = 4,
  OffsetBits = 12,
  OffsetMask = (1 << OffsetBits) - 1,
  LargestPage = 1 << (GrainBits + OffsetBits),
  FirstPageBlocks = 2,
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
export class Blobs {
  /** The memory in use, free blocks included. */
  allocated = 0;
  /** Page 0 holds the empty strings. */
  private readonly pages: Uint8Array[] = [NO_BYTES];
  /** For each page, the row in each block. */
  private readonly owners: (Int32Array | undefined)[] = [undefined];
  private readonly spareNumbers: number[] = [];
  private readonly shelves = new Map<number, Shelf>();

  constructor(
    private readonly rows: Rows,
    private readonly column: number,
  ) {}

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
    return sameBytes(bytes, start, end, this.page(id), this.start(id) + offset);
  }

  store(id: number, bytes: Uint8Array, start: number, end: number): void {
    this.reserve(id, end - start);
    copyBytes(bytes, start, end, this.page(id), this.start(id));
  }

  /** Gives a row that has no string `length` bytes to fill. */
  reserve(id: number, length: number): void {
    if (length === 0) return;
    const shelf = this.shelfFor(length);
    if (shelf.free.length === 0) this.addPage(shelf);
    this.occupy(shelf, id);
    this.rows.set(id, this.column + 1, length);
  }

  free(id: number): void {
    const { rows, column } = this;
    const length = this.length(id);
    if (length === 0) return;
    const shelf = this.shelfFor(length);
    const address = rows.get(id, column);
    rows.set(id, column, 0);
    rows.set(id, column + 1, 0);
    this.setOwner(shelf, address, 0);
    if (shelf.free.push(address) > shelf.mostFree) this.dropLastPage(shelf);
  }

  /** Sizes go in steps of 16 up to 256, and then in eight steps for each doubling. */
  private shelfFor(length: number): Shelf {
    const step = 1 << Math.max(Layout.GrainBits, 28 - Math.clz32(length));
    const blockSize = (length + step - 1) & -step;
    let shelf = this.shelves.get(blockSize);
    if (shelf === undefined) {
      shelf = new Shelf(blockSize);
      this.shelves.set(blockSize, shelf);
    }
    return shelf;
  }

  private occupy(shelf: Shelf, id: number): void {
    const address = shelf.free.pop() as number;
    this.setOwner(shelf, address, id);
    this.rows.set(id, this.column, address);
  }

  private setOwner(shelf: Shelf, address: number, id: number): void {
    (this.owners[address >> Layout.OffsetBits] as Int32Array)[(offsetOf(address) / shelf.blockSize) | 0] = id;
  }

  private addPage(shelf: Shelf): void {
    const { blockSize, pageNumbers } = shelf;
    const blocks = Math.min(Layout.FirstPageBlocks * 2 ** pageNumbers.length, (Layout.LargestPage / blockSize) | 0) | 0;
    const number = this.spareNumbers.pop() ?? this.pages.length;
    this.pages[number] = new Uint8Array(blocks * blockSize);
    this.owners[number] = new Int32Array(blocks);
    this.allocated += blocks * blockSize;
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
      this.occupy(shelf, id);
      copyBytes(page, block * blockSize, (block + 1) * blockSize, this.page(id), this.start(id));
    });
    this.allocated -= page.length;
    this.pages[number] = NO_BYTES;
    this.owners[number] = undefined;
    this.spareNumbers.push(number);
  }
}

function offsetOf(address: number): number {
  return (address & Layout.OffsetMask) << Layout.GrainBits;
}

/** Whether `other` has `bytes[start..end)` at `at`. */
export function sameBytes(bytes: Uint8Array, start: number, end: number, other: Uint8Array, at: number): boolean {
  for (let i = start, j = at; i < end; i++, j++) if (bytes[i] !== other[j]) return false;
  return true;
}
