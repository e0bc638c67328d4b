import { Paged, type SharedPages } from './paged';
import type { Probes } from './probes';
import type { Sharable } from './sharing';

const enum Page {
  Bits = 14,
  Rows = 1 << Bits,
  Mask = Rows - 1,
}

const NO_ROWS = new Int32Array(0);

export interface SharedRows {
  readonly size: number;
  readonly end: number;
  readonly pages: SharedPages<Int32Array>;
}

/**
 * Records of `width` 32-bit words, in pages, so that growing never copies more than one page. A row keeps its id
 * for life. Ids start at 1, and the one freed last is given out first: undoing changes in reverse restores them.
 *
 * Column 0 of a live row must not be negative; that is how free rows are told.
 */
export class Rows extends Paged<Int32Array> implements Sharable<SharedRows> {
  size = 0;
  private end = 1;
  private firstFree = 0;

  constructor(readonly width: number) {
    super([NO_ROWS]);
  }

  /** The most rows that it has had, and so has memory for. */
  get peak(): number {
    return this.end - 1;
  }

  /** A row of zeros. */
  allocate(): number {
    this.size++;
    const id = this.firstFree;
    if (id === 0) return this.append();
    const page = this.page(id);
    const at = this.offset(id);
    this.firstFree = ~page[at];
    for (let column = 0; column < this.width; column++) page[at + column] = 0;
    return id;
  }

  free(id: number): void {
    this.set(id, 0, ~this.firstFree);
    this.firstFree = id;
    this.size--;
  }

  get(id: number, column: number): number {
    return this.page(id)[this.offset(id) + column];
  }

  set(id: number, column: number, value: number): void {
    this.page(id)[this.offset(id) + column] = value;
  }

  /** With `offset`, for work on several columns. It is good until the next `allocate`. */
  page(id: number): Int32Array {
    return this.pages[id >> Page.Bits];
  }

  offset(id: number): number {
    return Math.imul(id & Page.Mask, this.width);
  }

  /** Reads the rows in `found`, each shifted right by `shift`. Some row must have been allocated. */
  lookAhead(probes: Probes, shift = 0): void {
    const { count, found } = probes;
    const { pages, width } = this;
    let sink = 0;
    for (let i = 0; i < count; i++) {
      const id = found[i] >> shift;
      const page = pages[id >> Page.Bits];
      const at = Math.imul(id & Page.Mask, width);
      sink ^= page[at] ^ page[(at + width - 1) | 0];
    }
    probes.sink = sink;
  }

  has(id: number): boolean {
    return id > 0 && id < this.end && this.get(id, 0) >= 0;
  }

  /** The lowest live id above `id`, or 0. */
  after(id: number): number {
    for (let next = id + 1; next < this.end; next++) if (this.get(next, 0) >= 0) return next;
    return 0;
  }

  share(whole: boolean): SharedRows {
    return { size: this.size, end: this.end, pages: this.sharePages(whole) };
  }

  follow({ size, end, pages }: SharedRows): void {
    this.size = size;
    this.end = end;
    this.followPages(pages);
  }

  private append(): number {
    const id = this.end++;
    const { pages, width } = this;
    if ((id & Page.Mask) === 0) this.newPage(pages.length, Page.Rows * width);
    else if (id < Page.Rows && id * width >= pages[0].length) this.lengthenPage(0, 2 * id * width);
    return id;
  }
}
