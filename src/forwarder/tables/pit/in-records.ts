import type { Batch } from '../../../core/batch';
import type { Rows } from '../../../core/collections/rows';
import type { LinkFields } from '../../../packet/ndn/link-fields';
import type { Packet } from '../../../packet/packet';
import { copyBytes } from '../../../sys/copy-bytes';
import { Blobs } from '../storage/blobs';
import { lifetimeOf, nonceOf } from './interest-fields';
import { RecordColumn, Records } from './records';
import { INTEREST_OVERHEAD, Shares } from './shares';

const enum Column {
  Entry = RecordColumn.Count,
  TokenLength = Entry + 1,
  Weight = TokenLength + 1,
  Blob = Weight + 1,
  ShareLinks = Blob + 2,
  Count = ShareLinks + 2,
}

/** Who asked. A record's blob is its PIT token, then its Interest unless that is the one that made the entry. */
export class InRecords extends Records {
  readonly blobs = new Blobs(this.rows, Column.Blob);
  readonly shares = new Shares(this.rows, Column.ShareLinks);

  constructor(
    entries: Rows,
    headColumn: number,
    private readonly batch: Batch,
  ) {
    super(entries, headColumn, Column.Count);
  }

  /** The face must have no record in the entry. `madeEntry` says that the entry holds this very Interest. */
  insert(entry: number, faceId: number, interest: Packet, madeEntry: boolean): void {
    const { bytes, start, end, ndn } = interest;
    const { blobs } = this;
    const record = this.add(entry, faceId);
    const weight = INTEREST_OVERHEAD + end - start;
    const page = this.rows.page(record);
    const at = this.rows.offset(record);
    page[at + RecordColumn.Nonce] = nonceOf(interest);
    page[at + Column.Entry] = entry;
    page[at + Column.TokenLength] = ndn.link.pitTokenLength;
    page[at + Column.Weight] = weight;
    this.times.set(record, this.batch.now + lifetimeOf(interest));
    this.shares.charge(faceId, record, weight);
    if (madeEntry && ndn.link.pitTokenLength === 0) return;
    blobs.reserve(record, ndn.link.pitTokenLength + (madeEntry ? 0 : end - start));
    copyBytes(ndn.link.pitToken, 0, ndn.link.pitTokenLength, blobs.page(record), blobs.start(record));
    if (!madeEntry) copyBytes(bytes, start, end, blobs.page(record), blobs.start(record) + ndn.link.pitTokenLength);
  }

  entryOf(record: number): number {
    return this.rows.get(record, Column.Entry);
  }

  expiresAt(record: number): number {
    return this.times.get(record);
  }

  isUnexpired(record: number): boolean {
    return this.times.get(record) > this.batch.now;
  }

  tokenLength(record: number): number {
    return this.rows.get(record, Column.TokenLength);
  }

  /** Gives a packet the token that this downstream sent, or none. */
  restoreToken(record: number, link: LinkFields): void {
    const length = this.tokenLength(record);
    if (length === 0) link.pitTokenLength = 0;
    else link.setPitToken(this.blobs.page(record), this.blobs.start(record), this.blobs.start(record) + length);
  }

  protected override release(record: number): void {
    this.shares.refund(this.faceId(record), record, this.rows.get(record, Column.Weight));
    this.blobs.free(record);
    super.release(record);
  }
}
