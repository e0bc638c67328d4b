import { NumberColumn } from '../../../core/collections/number-column';
import { TimerWheel } from '../../../core/collections/timer-wheel';
import type { Context } from '../../../core/context';
import type { Strays } from '../../../core/strays';
import { PacketHeaderId } from '../../../gen/forwarding/common_pb';
import type { Packet } from '../../../packet/packet';
import type { HashedName } from '../names/hashed-name';
import { DEEPEST_PREFIX } from '../names/prefix-map';
import { isScopedAt } from '../names/scope';
import { NamedPackets, PacketColumn } from '../storage/named-packets';
import { InRecords } from './in-records';
import { OutRecords } from './out-records';

const enum Column {
  FirstIn = PacketColumn.Count,
  FirstOut = FirstIn + 1,
  /** The NID of the FIB whose strategy handles the entry. */
  Fib = FirstOut + 1,
  /** The offset of the forwarding hint, then its length, in 16 bits each. */
  Hint = Fib + 1,
  /** Its places in the two tallies, in 16 bits each. */
  Tallies = Hint + 1,
  Count = Tallies + 1,
}

export const enum PitFlag {
  CanBePrefix = 1,
  MustBeFresh = 2,
  FullName = 4,
  /** Its strategy has `onData`. */
  WantsData = 8,
  /** Its strategy has `onNewNextHop`. */
  WantsNewHops = 16,
  /** It is listed among the shard's strays. */
  Stray = 32,
}

const TICK_MS = 4;
const FULL_NAME_BUCKETS = 4096;

function selectorsOf({ ndn }: Packet): number {
  return (ndn.canBePrefix ? PitFlag.CanBePrefix : 0) | (ndn.mustBeFresh ? PitFlag.MustBeFresh : 0);
}

/** Pending Interests. An entry keeps the Interest that made it, and has at least one in-record. */
export class PitEntries extends NamedPackets {
  readonly ins: InRecords;
  readonly outs: OutRecords;
  readonly expiry: TimerWheel;
  /** When strategies want to look at their entries again. Most never do. */
  wakes: TimerWheel | undefined = undefined;
  /** A number that the strategy keeps with each entry. */
  readonly memos = new NumberColumn();
  /** Rises with each entry that comes or goes. */
  version = 0;
  /** How many entries have CanBePrefix, a full name, and WantsNewHops. */
  prefixes = 0;
  fullNames = 0;
  wantingNewHops = 0;
  /** Tallies that spare Data a search, or a digest, which could find nothing. */
  private readonly prefixesByDepth = new NumberColumn();
  private readonly fullNamesByHash = new NumberColumn();
  private readonly strayTickets = new NumberColumn();
  /** Where its strays are listed. Those shards may have ended. */
  private listedIn: Strays | undefined = undefined;

  constructor(
    private readonly context: Context,
    expire: (entry: number) => void,
  ) {
    super(Column.Count);
    this.ins = new InRecords(this.rows, Column.FirstIn, context.batch);
    this.outs = new OutRecords(this.rows, Column.FirstOut, context.batch);
    this.expiry = new TimerWheel(context, TICK_MS, expire);
  }

  add(interest: Packet, name: HashedName): number {
    const { ndn } = interest;
    const flags = selectorsOf(interest) | (ndn.digestAt < 0 ? 0 : PitFlag.FullName);
    const entry = this.store(interest, name.hashOf(interest), flags);
    this.version = (this.version + 1) | 0;
    if (ndn.hintEnd > 0)
      this.rows.set(entry, Column.Hint, ((ndn.hintStart - interest.start) << 16) | (ndn.hintEnd - ndn.hintStart));
    if (ndn.canBePrefix || ndn.digestAt >= 0) {
      const bucket = name.hashAt(name.depth - 1) & (FULL_NAME_BUCKETS - 1);
      this.rows.set(entry, Column.Tallies, (bucket << 16) | Math.min(name.depth, DEEPEST_PREFIX));
      this.tally(entry, 1);
    }
    if (this.context.shard !== undefined) this.listIfStray(entry, name);
    return entry;
  }

  delete(entry: number): void {
    const flags = this.rows.get(entry, PacketColumn.Flags);
    if ((flags & (PitFlag.CanBePrefix | PitFlag.FullName)) !== 0) this.tally(entry, -1);
    if ((flags & PitFlag.WantsNewHops) !== 0) this.wantingNewHops--;
    if ((flags & PitFlag.Stray) !== 0) this.unlist(entry);
    this.version = (this.version + 1) | 0;
    this.ins.releaseAll(entry);
    this.outs.releaseAll(entry);
    this.memos.set(entry, 0);
    this.expiry.cancel(entry);
    this.wakes?.cancel(entry);
    this.discard(entry);
  }

  /** For when names have other homes than before. */
  listStrays(names: HashedName): void {
    this.unlistAll();
    for (let entry = this.rows.after(0); entry !== 0; entry = this.rows.after(entry)) {
      const start = this.nameStart(entry);
      this.listIfStray(entry, names.ofBytes(this.blobs.page(entry), start, start + this.nameLength(entry)));
    }
  }

  /** Ends its timers, and what other shards know of its entries. */
  close(): void {
    this.expiry.close();
    this.wakes?.close();
    this.unlistAll();
  }

  hasSelectorsOf(entry: number, interest: Packet): boolean {
    const flags = this.rows.get(entry, PacketColumn.Flags);
    return (flags & (PitFlag.CanBePrefix | PitFlag.MustBeFresh)) === selectorsOf(interest);
  }

  hasHintOf(entry: number, { bytes, ndn }: Packet): boolean {
    const hint = this.rows.get(entry, Column.Hint);
    return (
      (hint & 0xffff) === ndn.hintEnd - ndn.hintStart &&
      this.blobs.holds(entry, hint >> 16, bytes, ndn.hintStart, ndn.hintEnd)
    );
  }

  mayHavePrefixAt(depth: number): boolean {
    return this.prefixesByDepth.get(Math.min(depth, DEEPEST_PREFIX)) > 0;
  }

  /** `hash` is that of the name without its digest. */
  mayHaveFullName(hash: number): boolean {
    return this.fullNames > 0 && this.fullNamesByHash.get(hash & (FULL_NAME_BUCKETS - 1)) > 0;
  }

  fibNid(entry: number): number {
    return this.rows.get(entry, Column.Fib);
  }

  /** Notes which FIB handles the entry, and which of the Wants flags its strategy calls for. */
  assign(entry: number, fibNid: number, wants: number): void {
    const page = this.rows.page(entry);
    const at = this.rows.offset(entry);
    const flags = page[at + PacketColumn.Flags];
    this.wantingNewHops += ((wants & PitFlag.WantsNewHops) - (flags & PitFlag.WantsNewHops)) >> 4;
    page[at + PacketColumn.Flags] = (flags & ~(PitFlag.WantsData | PitFlag.WantsNewHops)) | wants;
    page[at + Column.Fib] = fibNid;
  }

  /** Points `packet` at the Interest of an in-record, with its token. It is good until the PIT next changes. */
  lend(record: number, packet: Packet): Packet {
    const { ins } = this;
    const tokenLength = ins.tokenLength(record);
    const own = ins.blobs.length(record) > tokenLength;
    const blobs = own ? ins.blobs : this.blobs;
    const id = own ? record : ins.entryOf(record);
    const start = blobs.start(id);
    packet.parse(blobs.page(id), own ? start + tokenLength : start, start + blobs.length(id), PacketHeaderId.NDN);
    ins.restoreToken(record, packet.ndn.link);
    packet.ndn.link.incomingFaceId = ins.faceId(record);
    return packet;
  }

  private listIfStray(entry: number, name: HashedName): void {
    const { shard } = this.context;
    if (shard === undefined) return;
    const depth = this.hasFlag(entry, PitFlag.FullName) ? name.depth - 1 : name.depth;
    const hash = depth === name.depth ? this.hashOf(entry) : name.hashAt(depth);
    if (shard.names.homeOf(hash) === shard.index && !this.hasFlag(entry, PitFlag.CanBePrefix)) return;
    // Their Data always comes to the first shard.
    if (isScopedAt(name.bytes, name.start, name.endAt(name.depth))) return;
    this.listedIn = shard.strays;
    this.strayTickets.set(entry, shard.strays.add(name, depth));
    this.setFlag(entry, PitFlag.Stray, true);
  }

  private unlist(entry: number): void {
    this.listedIn?.remove(this.strayTickets.get(entry));
    this.setFlag(entry, PitFlag.Stray, false);
  }

  private unlistAll(): void {
    const { rows } = this;
    for (let entry = this.listedIn ? rows.after(0) : 0; entry !== 0; entry = rows.after(entry)) {
      if (this.hasFlag(entry, PitFlag.Stray)) this.unlist(entry);
    }
    this.listedIn = undefined;
  }

  private tally(entry: number, change: number): void {
    const places = this.rows.get(entry, Column.Tallies);
    if (this.hasFlag(entry, PitFlag.CanBePrefix)) {
      this.prefixes += change;
      this.prefixesByDepth.set(places & 0xffff, this.prefixesByDepth.get(places & 0xffff) + change);
    }
    if (this.hasFlag(entry, PitFlag.FullName)) {
      this.fullNames += change;
      this.fullNamesByHash.set(places >> 16, this.fullNamesByHash.get(places >> 16) + change);
    }
  }
}
