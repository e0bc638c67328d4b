import { NumberColumn } from '../../../core/collections/number-column';
import type { Packet } from '../../../packet/packet';
import { Name } from '../../../tlv/name';
import { DIGEST_SIZE } from '../../../tlv/tlv-types';
import { DIGEST_COMPONENT_SIZE, implicitDigest } from '../names/implicit-digest';
import { sameBytes } from '../storage/blobs';
import { Chain } from '../storage/chain';
import { NamedPackets, PacketColumn } from '../storage/named-packets';
import { NameOrder } from './name-order';
import type { CachedEntries } from './policy';

const enum Column {
  /** Tells which of two entries is newer. */
  Serial = PacketColumn.Count,
  /** The start of the implicit digest, once it has been asked for. */
  DigestHead = Serial + 1,
  PolicyLinks = DigestHead + 1,
  /** The links of the backlog, and then the parent in the name order. */
  OrderLinks = PolicyLinks + 2,
  Count = OrderLinks + 2,
}

const enum Flag {
  Unsolicited = 1,
  Ordered = 2,
  DigestKnown = 4,
}

const enum CsLimit {
  /** Different Data under one name. */
  Namesakes = 8,
  /** Entries that wait to be put in order. A search by prefix has to look at them all. */
  Backlog = 65_536,
  /** How many of them one search puts in order, which costs far more than a look. */
  OrderedAtOnce = 4096,
  /** Evictions for which the index is read ahead at once. */
  EvictionsAhead = 16,
}

/** Any entry is fresh after this. */
export const ANY_AGE = -1;

function headOf(digest: Uint8Array, at: number): number {
  return digest[at] | (digest[at + 1] << 8) | (digest[at + 2] << 16) | (digest[at + 3] << 24);
}

/**
 * Cached Data. A whole name is found by its hash. Names are put in order only when a prefix is searched for, so
 * Data that is evicted before then never pays for it.
 */
export class CsEntries extends NamedPackets implements CachedEntries {
  /** The sum of the packets' sizes. */
  bytes = 0;
  /** Set by `findSame`: the oldest entry of that name if it can have no more, else 0. */
  crowdedOut = 0;
  private readonly freshTimes = new NumberColumn();
  private readonly order = new NameOrder(this, Column.OrderLinks, this.freshTimes);
  private readonly backlog = new Chain(this.rows, Column.OrderLinks);
  private backlogSize = 0;
  private serial = 0;
  /** The hashes of the entries that are to go next, and how many of those have yet to. */
  private readonly leaving = new Int32Array(CsLimit.EvictionsAhead);
  private evictionsRead = 0;

  constructor() {
    super(Column.Count);
  }

  name(id: number): Name {
    return Name.fromValue(this.nameOf(id));
  }

  sizeOf(id: number): number {
    return this.blobs.length(id);
  }

  freshUntil(id: number): number {
    return this.freshTimes.get(id);
  }

  isUnsolicited(id: number): boolean {
    return this.hasFlag(id, Flag.Unsolicited);
  }

  newQueue(): Chain {
    return new Chain(this.rows, Column.PolicyLinks);
  }

  add(data: Packet, hash: number, unsolicited: boolean, batch: { readonly now: number }): number {
    const id = this.store(data, hash, unsolicited ? Flag.Unsolicited : 0);
    this.bytes += data.end - data.start;
    this.stamp(id, data, batch);
    this.backlog.push(id);
    if (++this.backlogSize > CsLimit.Backlog + 1) this.orderOldest();
    return id;
  }

  refresh(id: number, data: Packet, unsolicited: boolean, batch: { readonly now: number }): void {
    if (!unsolicited) this.setFlag(id, Flag.Unsolicited, false);
    this.stamp(id, data, batch);
    if (this.hasFlag(id, Flag.Ordered)) this.order.refreshed(id);
  }

  delete(id: number): void {
    if (this.hasFlag(id, Flag.Ordered)) this.order.remove(id);
    else {
      if (id === this.backlog.first && --this.evictionsRead <= 0) this.readEvictionsAhead();
      this.backlog.remove(id);
      this.backlogSize--;
    }
    this.bytes -= this.blobs.length(id);
    this.discard(id);
  }

  /** The entry that is byte for byte this Data, or 0. */
  findSame({ bytes, start, end, ndn }: Packet, hash: number): number {
    let oldest = 0;
    let namesakes = 0;
    let id = this.first(hash, bytes, ndn.nameStart, ndn.nameEnd);
    for (; id !== 0; id = this.next(hash, bytes, ndn.nameStart, ndn.nameEnd), namesakes++) {
      if (this.blobs.length(id) === end - start && this.blobs.holds(id, 0, bytes, start, end)) return id;
      if (oldest === 0 || this.isNewer(oldest, id)) oldest = id;
    }
    this.crowdedOut = namesakes >= CsLimit.Namesakes ? oldest : 0;
    return 0;
  }

  /** The newest entry named `bytes[start..end)` that is fresh after `freshAfter`, or 0. */
  findNamed(hash: number, bytes: Uint8Array, start: number, end: number, freshAfter: number): number {
    let newest = 0;
    for (let id = this.first(hash, bytes, start, end); id !== 0; id = this.next(hash, bytes, start, end)) {
      const fresh = freshAfter === ANY_AGE || this.freshTimes.get(id) > freshAfter;
      if (fresh && (newest === 0 || this.isNewer(id, newest))) newest = id;
    }
    return newest;
  }

  /** As `findNamed`, for a name that ends in an implicit digest. `hash` is that of the name without it. */
  findFullName(hash: number, bytes: Uint8Array, start: number, end: number, freshAfter: number): number {
    const nameEnd = end - DIGEST_COMPONENT_SIZE;
    for (let id = this.first(hash, bytes, start, nameEnd); id !== 0; id = this.next(hash, bytes, start, nameEnd)) {
      if (this.freshTimes.get(id) > freshAfter && this.hasDigest(id, bytes, end - DIGEST_SIZE)) return id;
    }
    return 0;
  }

  /** The first entry, in canonical order, under the prefix `bytes[start..end)` that is fresh after `freshAfter`, or 0. */
  findUnder(bytes: Uint8Array, start: number, end: number, freshAfter: number): number {
    this.orderSome();
    let first = this.order.first(bytes, start, end, freshAfter);
    for (let id = this.backlog.first; id !== 0; id = this.backlog.after(id)) {
      if (!this.nameStartsWith(id, bytes, start, end) || this.freshTimes.get(id) <= freshAfter) continue;
      if (first === 0 || this.order.precedes(id, first)) first = id;
    }
    return first;
  }

  /** The entries under a prefix, in canonical order unless many are new. Each must be deleted before the next. */
  *takeUnder(prefix: Uint8Array): Generator<number> {
    const firstOrdered = (): number => this.order.first(prefix, 0, prefix.length, ANY_AGE);
    this.orderSome();
    for (let id = firstOrdered(); id !== 0; id = firstOrdered()) yield id;
    for (let id = this.backlog.first, next = 0; id !== 0; id = next) {
      next = this.backlog.after(id);
      if (this.nameStartsWith(id, prefix, 0, prefix.length)) yield id;
    }
  }

  /** Data that nobody asks for again leaves in the order that it came, so the next to go are known. */
  private readEvictionsAhead(): void {
    let id = this.backlog.first;
    let count = 0;
    for (; count < CsLimit.EvictionsAhead && id !== 0; id = this.backlog.after(id))
      this.leaving[count++] = this.hashOf(id);
    this.findLikely(this.leaving, count);
    this.evictionsRead = count;
  }

  private stamp(id: number, data: Packet, batch: { readonly now: number }): void {
    this.serial = (this.serial + 1) | 0;
    this.rows.set(id, Column.Serial, this.serial);
    this.freshTimes.set(id, batch.now + data.ndn.freshnessMs);
  }

  private isNewer(id: number, other: number): boolean {
    return ((this.rows.get(id, Column.Serial) - this.rows.get(other, Column.Serial)) | 0) > 0;
  }

  private orderSome(): void {
    for (let left = Math.min(this.backlogSize, CsLimit.OrderedAtOnce); left > 0; left--) this.orderOldest();
  }

  private orderOldest(): void {
    const id = this.backlog.first;
    this.backlog.remove(id);
    this.backlogSize--;
    this.setFlag(id, Flag.Ordered, true);
    this.order.insert(id);
  }

  private hasDigest(id: number, wanted: Uint8Array, at: number): boolean {
    const { rows, blobs } = this;
    if (this.hasFlag(id, Flag.DigestKnown) && rows.get(id, Column.DigestHead) !== headOf(wanted, at)) return false;
    const digest = implicitDigest(blobs.page(id), blobs.start(id), blobs.start(id) + blobs.length(id));
    rows.set(id, Column.DigestHead, headOf(digest, 0));
    this.setFlag(id, Flag.DigestKnown, true);
    return sameBytes(digest, 0, DIGEST_SIZE, wanted, at);
  }
}
