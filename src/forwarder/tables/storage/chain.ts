import type { Rows } from '../../../core/collections/rows';

/** A queue of rows that any of them can leave. Its links are `column` and the one after; chains may share them. */
export class Chain {
  /** 0 while the chain is empty. */
  first = 0;
  last = 0;

  constructor(
    private readonly rows: Rows,
    private readonly column: number,
  ) {}

  push(id: number): void {
    const { rows, column, last } = this;
    const page = rows.page(id);
    const at = rows.offset(id) + column;
    page[at] = last;
    page[at + 1] = 0;
    if (last === 0) this.first = id;
    else rows.set(last, column + 1, id);
    this.last = id;
  }

  after(id: number): number {
    return this.rows.get(id, this.column + 1);
  }

  remove(id: number): void {
    const { rows, column } = this;
    const page = rows.page(id);
    const at = rows.offset(id) + column;
    const before = page[at];
    const after = page[at + 1];
    if (before === 0) this.first = after;
    else rows.set(before, column + 1, after);
    if (after === 0) this.last = before;
    else rows.set(after, column, before);
  }
}
