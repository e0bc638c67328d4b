import { Paged } from './paged';

const enum Layout {
  /** Blocks are multiples of 8 bytes, which lets an address reach 16 GiB. */
  GrainBits = 3,
  PageBits = 18,
  AddressBits = PageBits - GrainBits,
  FirstPage = 64,
}

const NO_BLOCKS = new Uint8Array(0);

/** Block sizes go 8, 16, 24 .. 64, and then in four steps for each doubling. */
function blockSize(length: number): number {
  const step = 1 << Math.max(Layout.GrainBits, 29 - Math.clz32(length));
  return (Math.max(length, 1) + step - 1) & -step;
}

/** Blocks of up to 256 KiB that never move. A freed block is used again for one of its size. */
export class ByteSlab extends Paged<Uint8Array> {
  private used = 0;
  /** By size, the first free block. Each holds the address of the next, or -1. */
  private firstFree: Map<number, number> | undefined = undefined;

  constructor() {
    super([NO_BLOCKS]);
  }

  /** Copies `bytes[start..end)` into a new block, and returns its address. */
  store(bytes: Uint8Array, start: number, end: number): number {
    const address = this.allocate(blockSize(end - start));
    const page = this.page(address);
    for (let from = start, to = this.offset(address); from < end; ) page[to++] = bytes[from++];
    return address;
  }

  free(address: number, length: number): void {
    const size = blockSize(length);
    this.firstFree ??= new Map();
    const next = this.firstFree.get(size) ?? -1;
    for (let i = 0; i < 4; i++) this.page(address)[this.offset(address) + i] = next >> (8 * i);
    this.firstFree.set(size, address);
  }

  page(address: number): Uint8Array {
    return this.pages[address >> Layout.AddressBits];
  }

  offset(address: number): number {
    return (address & ((1 << Layout.AddressBits) - 1)) << Layout.GrainBits;
  }

  private allocate(size: number): number {
    const address = this.firstFree?.get(size) ?? -1;
    if (address < 0) return this.append(size);
    let next = 0;
    for (let i = 0; i < 4; i++) next |= this.page(address)[this.offset(address) + i] << (8 * i);
    this.firstFree?.set(size, next);
    return address;
  }

  private append(size: number): number {
    const { pages } = this;
    const room = pages[pages.length - 1].length;
    if (this.used + size > room) {
      this.newPage(pages.length, Math.min(1 << Layout.PageBits, Math.max(Layout.FirstPage, size, 2 * room)));
      this.used = 0;
    }
    const address = ((pages.length - 1) << Layout.AddressBits) | (this.used >> Layout.GrainBits);
    this.used += size;
    return address;
  }
}
