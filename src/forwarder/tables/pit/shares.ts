import type { Rows } from '../../../core/collections/rows';
import { Chain } from '../storage/chain';

/** What a pending Interest costs besides its bytes: an entry, two records, and their places in the indexes. */
export const INTEREST_OVERHEAD = 160;
/** A face that holds less than this many small Interests is never made to give any up. */
const MODEST_WEIGHT = 16 * (INTEREST_OVERHEAD + 32);
const ASKS_BETWEEN_SEARCHES = 64;

/** The in-records of one face, oldest first. */
class Share extends Chain {
  weight = 0;
}

/** How much of a PIT each face takes up, so that a full one can make room at the cost of whoever filled it. */
export class Shares {
  weight = 0;
  private readonly byFace = new Map<number, Share>();
  /** The shares of faces that have gone. */
  private readonly abandoned = new Map<number, Share>();
  private heaviest: Share | undefined = undefined;
  private asks = 0;

  constructor(
    private readonly records: Rows,
    private readonly linkColumn: number,
  ) {}

  charge(faceId: number, record: number, weight: number): void {
    const share = this.shareOf(faceId);
    share.push(record);
    share.weight += weight;
    this.weight += weight;
  }

  refund(faceId: number, record: number, weight: number): void {
    const share = this.shareOf(faceId);
    share.remove(record);
    share.weight -= weight;
    this.weight -= weight;
    if (share.first === 0 && this.abandoned.size > 0 && this.abandoned.delete(faceId)) this.byFace.delete(faceId);
  }

  abandon(faceId: number): void {
    const share = this.byFace.get(faceId);
    if (share?.first) this.abandoned.set(faceId, share);
    else this.byFace.delete(faceId);
  }

  /** The in-record to give up for an Interest from `faceId`; 0 unless a face has gone or holds over twice as much. */
  victimFor(faceId: number): number {
    if (this.abandoned.size > 0) return this.abandoned.values().next().value?.first ?? 0;
    // A flood asks all the time, and the answer changes slowly.
    if (this.asks-- <= 0 || (this.heaviest?.weight ?? 0) < this.weight / this.byFace.size) this.findHeaviest();
    const { heaviest } = this;
    const own = this.byFace.get(faceId)?.weight ?? 0;
    return heaviest !== undefined && heaviest.weight > 2 * own + MODEST_WEIGHT ? heaviest.first : 0;
  }

  private shareOf(faceId: number): Share {
    return this.byFace.get(faceId) ?? this.open(faceId);
  }

  private open(faceId: number): Share {
    const share = new Share(this.records, this.linkColumn);
    this.byFace.set(faceId, share);
    return share;
  }

  private findHeaviest(): void {
    this.asks = Math.max(ASKS_BETWEEN_SEARCHES, this.byFace.size);
    for (const share of this.byFace.values()) if (share.weight > (this.heaviest?.weight ?? 0)) this.heaviest = share;
  }
}
