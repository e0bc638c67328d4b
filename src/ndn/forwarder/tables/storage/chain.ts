import type { Rows } from '../../../../core/collections/rows';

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
    this.rows.set(id, this.column + 1, 0);
    this.join(this.last, id);
    this.last = id;
  }

  remove(id: number): void {
    const { rows, column } = this;
    this.join(rows.get(id, column), rows.get(id, column + 1));
  }

  private join(before: number, after: number): void {
    if (before === 0) this.first = after;
    else this.rows.set(before, this.column + 1, after);
    if (after === 0) this.last = before;
    else this.rows.set(after, this.column, before);
  }
}
