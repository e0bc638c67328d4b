import type { Batch } from '../../../core/batch';
import { NumberColumn } from '../../../core/collections/number-column';
import type { Rows } from '../../../core/collections/rows';
import { RecordColumn, Records } from './records';

const enum Column {
  LifetimeMs = RecordColumn.Count,
  Nack = LifetimeMs + 1,
  Count = Nack + 1,
}

export const NOT_NACKED = -1;

/** Where each Interest went. */
export class OutRecords extends Records {
  /** A number that the strategy keeps with each record. */
  readonly memos = new NumberColumn();

  constructor(
    entries: Rows,
    headColumn: number,
    private readonly batch: Batch,
  ) {
    super(entries, headColumn, Column.Count);
  }

  /** The Interest is going to the face now. */
  renew(entry: number, faceId: number, nonce: number, lifetimeMs: number): void {
    const record = this.find(entry, faceId) || this.add(entry, faceId);
    const page = this.rows.page(record);
    const at = this.rows.offset(record);
    page[at + RecordColumn.Nonce] = nonce;
    page[at + Column.LifetimeMs] = lifetimeMs;
    page[at + Column.Nack] = NOT_NACKED;
    this.times.set(record, this.batch.now);
  }

  sentAt(record: number): number {
    return this.times.get(record);
  }

  isUnexpired(record: number): boolean {
    return this.times.get(record) + this.rows.get(record, Column.LifetimeMs) > this.batch.now;
  }

  /** The reason of the Nack that came back, or NOT_NACKED. */
  nack(record: number): number {
    return this.rows.get(record, Column.Nack);
  }

  setNack(record: number, reason: number): void {
    this.rows.set(record, Column.Nack, reason);
  }

  protected override release(record: number): void {
    this.memos.set(record, 0);
    super.release(record);
  }
}
