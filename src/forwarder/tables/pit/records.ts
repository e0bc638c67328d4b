import { NumberColumn } from '../../../core/collections/number-column';
import { Rows } from '../../../core/collections/rows';

/** The columns that both kinds of record have. Each numbers its own from `Count`. */
export const enum RecordColumn {
  FaceId,
  Next,
  Nonce,
  Count,
}

/** For each PIT entry, a list with at most one record for a face. Records are ids above 0, newest first. */
export abstract class Records {
  readonly rows: Rows;
  protected readonly times = new NumberColumn();

  /** The first record of an entry is kept in `headColumn` of `entries`. */
  constructor(
    private readonly entries: Rows,
    private readonly headColumn: number,
    columns: number,
  ) {
    this.rows = new Rows(columns);
  }

  /** Entry 0, which a dry run has in place of a new one, has no records. */
  first(entry: number): number {
    return entry === 0 ? 0 : this.entries.get(entry, this.headColumn);
  }

  next(record: number): number {
    return this.rows.get(record, RecordColumn.Next);
  }

  faceId(record: number): number {
    return this.rows.get(record, RecordColumn.FaceId);
  }

  nonce(record: number): number {
    return this.rows.get(record, RecordColumn.Nonce);
  }

  find(entry: number, faceId: number): number {
    let record = this.first(entry);
    while (record !== 0 && this.faceId(record) !== faceId) record = this.next(record);
    return record;
  }

  remove(entry: number, record: number): void {
    let before = this.first(entry);
    if (before === record) this.entries.set(entry, this.headColumn, this.next(record));
    else {
      while (this.next(before) !== record) before = this.next(before);
      this.rows.set(before, RecordColumn.Next, this.next(record));
    }
    this.release(record);
  }

  /** For an entry that is about to go: its own row is left as it is. */
  releaseAll(entry: number): void {
    for (let record = this.first(entry); record !== 0; ) {
      const next = this.next(record);
      this.release(record);
      record = next;
    }
  }

  protected add(entry: number, faceId: number): number {
    const record = this.rows.allocate();
    const page = this.rows.page(record);
    const at = this.rows.offset(record);
    page[at + RecordColumn.FaceId] = faceId;
    const entryPage = this.entries.page(entry);
    const head = this.entries.offset(entry) + this.headColumn;
    page[at + RecordColumn.Next] = entryPage[head];
    entryPage[head] = record;
    return record;
  }

  protected release(record: number): void {
    this.rows.free(record);
  }
}
