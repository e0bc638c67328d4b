import { Paged } from './paged';

const enum Page {
  Bits = 12,
  Mask = (1 << Bits) - 1,
  First = 4,
}

const NO_NUMBERS = new Float64Array(0);

/** A double for each id, 0 until it is set. It takes room only where it was written. */
export class NumberColumn extends Paged<Float64Array> {
  constructor() {
    super([NO_NUMBERS]);
  }

  get(id: number): number {
    const page = this.pageIfAny(id);
    return (id & Page.Mask) < page.length ? page[id & Page.Mask] : 0;
  }

  set(id: number, value: number): void {
    const page = this.pageIfAny(id);
    if ((id & Page.Mask) < page.length) page[id & Page.Mask] = value;
    else if (value !== 0) this.grow(id)[id & Page.Mask] = value;
  }

  increment(id: number): void {
    this.page(id)[id & Page.Mask]++;
  }

  /** With `offset`, for fractions on the fast path: one that is passed to a call that is not inlined is boxed. */
  page(id: number): Float64Array {
    const page = this.pageIfAny(id);
    return (id & Page.Mask) < page.length ? page : this.grow(id);
  }

  offset(id: number): number {
    return id & Page.Mask;
  }

  private pageIfAny(id: number): Float64Array {
    return id >> Page.Bits < this.pages.length ? this.pages[id >> Page.Bits] : NO_NUMBERS;
  }

  private grow(id: number): Float64Array {
    const index = id >> Page.Bits;
    while (this.pages.length <= index) this.newPage(this.pages.length, 0);
    return this.lengthenPage(index, Math.min(Page.Mask + 1, Math.max(Page.First, 2 * id)));
  }
}
