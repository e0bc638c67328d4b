import type { Timer } from '../../core/clock';
import { TimerWheel } from '../../core/collections/timer-wheel';
import type { Context } from '../../core/context';
import { References } from '../../core/references';
import type { Transaction } from '../../core/transaction';
import { CounterId } from '../../gen/forwarding/common_pb';
import { PitDescSchema } from '../../gen/forwarding/ndn_tables_pb';
import { type TableDesc, TableType } from '../../gen/forwarding/tables_pb';
import { defineTable } from '../../kinds';
import type { Packet } from '../../packet/packet';
import type { TableEntry } from '../../pipeline/table';
import { inThousands, message, optional, table, uint32 } from '../../syntax';
import type { Face } from '../faces/face';
import { FaceTable } from '../faces/face-table';
import { DeadNonces } from './dead-nonces';
import { writePending } from './entry-syntax';
import { Fib } from './fib';
import { HashedName } from './names/hashed-name';
import { listed, NdnTable, portIdOf, settingsOf, timeLeft } from './ndn-table';
import { DataMatches } from './pit/data-matches';
import { lifetimeOf, nonceOf } from './pit/interest-fields';
import { InterestSearch } from './pit/interest-search';
import { NOT_NACKED } from './pit/out-records';
import { PitEntries, PitFlag } from './pit/pit-entries';
import type { Records } from './pit/records';
import { INTEREST_OVERHEAD } from './pit/shares';

const DEFAULT_CAPACITY = 1_250_000;
/** The memory that a PIT may use is this much for each entry of its capacity, but no less than the least. */
const BYTES_PER_ENTRY = 384;
const LEAST_BYTES = 4 * 2 ** 20;
const OUT_RECORD_BYTES = 32;
/** A PIT that has held more entries than this gives its memory back when it has been empty for a while. */
const LARGE_SIZE = 16_384;
const WAKE_TICK_MS = 4;
const RELEASE_AFTER_MS = 1000;

/** The pending Interest table. */
export class Pit extends NdnTable {
  static override readonly noun: string = 'PIT';
  override readonly provisionable: boolean = false;
  override readonly divided: boolean = true;
  capacity = DEFAULT_CAPACITY;
  deadNonces: DeadNonces | undefined = undefined;
  readonly faces = this.context.services.get(FaceTable);
  /** Called for each entry whose `wakeAfter` has come. */
  onWake: ((entry: number) => void) | undefined = undefined;
  readonly names = this.context.services.get(HashedName);
  store = this.newStore();
  matches = new DataMatches(this.store, this.names);
  private search = new InterestSearch(this.store, this.faces);
  private readonly held = this.own(new References(this));
  private large = false;
  private releaser: Timer | undefined = undefined;

  constructor(context: Context, id: string, desc: TableDesc) {
    super(context, id, desc);
    this.own(this.faces.whenGone((face) => this.store.ins.shares.abandon(face.faceId)));
  }

  get size(): number {
    return this.store.size;
  }

  get divisible(): boolean {
    return this.divides(this.capacity);
  }

  /** An estimate of the memory in use. */
  get bytes(): number {
    return this.store.ins.shares.weight + OUT_RECORD_BYTES * this.store.outs.rows.size;
  }

  /** The result is good until the next call. */
  find(interest: Packet, downstream: Face): InterestSearch {
    return this.search.run(interest, this.names.hashOf(interest), downstream);
  }

  /** The NID of the FIB that forwarded this Interest before it left the PIT; 0 if none did, -1 if it is not dead. */
  findDead(interest: Packet): number {
    const { bytes, ndn } = interest;
    return (
      this.deadNonces?.find(bytes, ndn.nameStart, ndn.nameEnd, this.names.hashOf(interest), nonceOf(interest)) ?? -1
    );
  }

  /** The entry that last sent the Nack's nonce to its face, or 0. The hint does not count: the upstream may remove it. */
  findNacked(nack: Packet): number {
    const { store } = this;
    const { bytes, ndn } = nack;
    if (ndn.nonceAt < 0) return 0;
    const hash = this.names.hashOf(nack);
    let entry = store.first(hash, bytes, ndn.nameStart, ndn.nameEnd);
    for (; entry !== 0; entry = store.next(hash, bytes, ndn.nameStart, ndn.nameEnd)) {
      const record = store.outs.find(entry, ndn.link.incomingFaceId);
      if (record !== 0 && store.outs.nonce(record) === nonceOf(nack) && store.hasSelectorsOf(entry, nack)) break;
    }
    return entry;
  }

  /** `entry` is the one that the Interest would join, or 0. */
  hasRoomFor(interest: Packet, entry: number): boolean {
    const bytes = this.bytes + INTEREST_OVERHEAD + interest.end - interest.start;
    const room = this.partOf(this.capacity);
    return (entry !== 0 || this.size < room) && (bytes <= LEAST_BYTES || bytes <= room * BYTES_PER_ENTRY);
  }

  /** Makes an entry for the Interest, and returns it. */
  create(interest: Packet, downstream: Face): number {
    const { store } = this;
    const entry = store.add(interest, this.names.ofPacket(interest));
    store.ins.insert(entry, downstream.faceId, interest, true);
    store.expiry.schedule(entry, lifetimeOf(interest));
    this.counters.increment(CounterId.INSERTS);
    if (entry > LARGE_SIZE) this.large = true;
    return entry;
  }

  /** Adds the Interest to an entry, in place of any that came from the same face. */
  join(entry: number, interest: Packet, downstream: Face): void {
    const { ins, outs, expiry } = this.store;
    this.prune(ins, entry, downstream);
    this.prune(outs, entry, undefined);
    ins.insert(entry, downstream.faceId, interest, false);
    let deadline = 0;
    for (let record = ins.first(entry); record !== 0; record = ins.next(record)) {
      deadline = Math.max(deadline, ins.expiresAt(record));
    }
    expiry.scheduleAt(entry, deadline);
  }

  wakeAfter(entry: number, delayMs: number): void {
    this.store.wakes ??= new TimerWheel(this.context, WAKE_TICK_MS, (due) => this.onWake?.(due));
    this.store.wakes.schedule(entry, delayMs);
  }

  /** Whether the upstream of an out-record may yet answer. */
  isAwaited(record: number): boolean {
    const { outs } = this.store;
    return (
      outs.nack(record) === NOT_NACKED && outs.isUnexpired(record) && this.faces.get(outs.faceId(record)) !== undefined
    );
  }

  awaitsAny(entry: number): boolean {
    const { outs } = this.store;
    for (let record = outs.first(entry); record !== 0; record = outs.next(record))
      if (this.isAwaited(record)) return true;
    return false;
  }

  /** The FIB with this NID, if it is still there. */
  fibAt(nid: number): Fib | undefined {
    const object = this.context.objects.findByNid(nid);
    return object instanceof Fib ? object : undefined;
  }

  /** Ends an entry that `data` has answered. */
  satisfy(entry: number, data: Packet): void {
    const { deadNonces } = this;
    // A looping Interest would find the Data in a cache, unless it wants it fresh and that does not last.
    const mayLoop = deadNonces !== undefined && this.store.hasFlag(entry, PitFlag.MustBeFresh);
    if (mayLoop && data.ndn.freshnessMs < deadNonces.lifetimeMs) this.buryNonces(entry);
    this.counters.increment(CounterId.SATISFIED);
    this.delete(entry);
  }

  /** Ends an entry that got no Data. */
  giveUp(entry: number): void {
    this.buryNonces(entry);
    this.counters.increment(CounterId.UNSATISFIED);
    this.delete(entry);
  }

  clear(tx: Transaction): void {
    tx.onCommit(() => {
      this.counters.add(CounterId.UNSATISFIED, this.size);
      this.close();
    });
  }

  *entries(cursor: number): Iterable<TableEntry> {
    const { store } = this;
    const now = this.context.clock.now();
    for (let entry = store.rows.after(cursor); entry !== 0; entry = store.rows.after(entry)) {
      const value = {
        name: store.nameOf(entry),
        canBePrefix: store.hasFlag(entry, PitFlag.CanBePrefix),
        mustBeFresh: store.hasFlag(entry, PitFlag.MustBeFresh),
        downstreams: this.facesOf(store.ins, entry).map(portIdOf),
        upstreams: this.facesOf(store.outs, entry).map(portIdOf),
        expiresMs: timeLeft(store.expiry.deadlineOf(entry), now),
      };
      yield listed({ case: 'pending', value }, entry, true);
    }
  }

  override gauges(): Record<string, number> {
    return { entries: this.size, bytes: this.bytes, capacity: this.capacity };
  }

  /** Entries past a lowered capacity stay until they end. */
  protected adjust(desc: TableDesc, tx: Transaction): void {
    const { capacity = DEFAULT_CAPACITY, deadNonces } = settingsOf(desc, 'pit');
    const references = this.held.renew(tx);
    tx.assign<Pit, 'capacity'>(this, 'capacity', capacity);
    tx.assign<Pit, 'deadNonces'>(this, 'deadNonces', deadNonces && references.resolve(deadNonces, DeadNonces));
  }

  protected override close(): void {
    this.releaser?.cancel();
    this.releaser = undefined;
    this.large = false;
    this.store.close();
    this.store = this.newStore();
    this.matches = new DataMatches(this.store, this.names);
    this.search = new InterestSearch(this.store, this.faces);
  }

  private newStore(): PitEntries {
    return new PitEntries(this.context, (entry) => {
      if (this.store.outs.first(entry) === 0) this.counters.drop('expired-unsent');
      this.giveUp(entry);
    });
  }

  private delete(entry: number): void {
    this.store.delete(entry);
    if (this.large && this.size === 0) this.releaseLater();
  }

  private releaseLater(): void {
    this.releaser ??= this.context.after(RELEASE_AFTER_MS, () => {
      this.releaser = undefined;
      if (this.size === 0) this.close();
    });
  }

  private buryNonces(entry: number): void {
    const { store, deadNonces } = this;
    if (deadNonces === undefined) return;
    const { outs } = store;
    const page = store.blobs.page(entry);
    const start = store.nameStart(entry);
    const end = start + store.nameLength(entry);
    for (let record = outs.first(entry); record !== 0; record = outs.next(record)) {
      deadNonces.record(page, start, end, store.hashOf(entry), outs.nonce(record), store.fibNid(entry));
    }
  }

  /** Removes the records of faces that have gone, and that of `also`. */
  private prune(records: Records, entry: number, also: Face | undefined): void {
    for (let record = records.first(entry); record !== 0; ) {
      const next = records.next(record);
      const face = this.faces.get(records.faceId(record));
      if (face === undefined || face === also) records.remove(entry, record);
      record = next;
    }
  }

  facesOf(records: Records, entry: number): Face[] {
    const faces: Face[] = [];
    for (let record = records.first(entry); record !== 0; record = records.next(record)) {
      const face = this.faces.get(records.faceId(record));
      if (face !== undefined) faces.unshift(face);
    }
    return faces;
  }
}

export const pitTable = defineTable({
  word: 'pit',
  about: 'Pending Interests.',
  proto: [TableType.PIT, 'pit'],
  settings: message(PitDescSchema, {
    deadNonces: optional(table, 'without one, a loop is detected only while its entry is pending'),
    capacity: optional(inThousands(uint32), 'entries; past it, new Interests get a Congestion Nack'),
  }),
  counters: {
    hits: 'Data that matched an entry',
    misses: 'Data that matched none',
    inserts: 'entries that were made',
    satisfied: 'entries that a Data satisfied',
    unsatisfied: 'entries that ended without Data',
    aggregated: 'Interests that joined one that was pending',
    suppressed: 'Interests that the strategy did not send again',
    evictions: 'entries that made room for another',
  },
  gauges: { bytes: 'the bytes of the Interests that it keeps', capacity: 'the most entries that it keeps' },
  drops: {
    'expired-unsent': 'an Interest waited for a route until it expired',
  },
  listings: { pending: writePending },
  create: (context, id, desc) => new Pit(context, id, desc),
});
