import { FwdError, invalid } from '../../core/errors';
import { Life } from '../../core/object';
import type { Transaction } from '../../core/transaction';
import { CounterId } from '../../gen/forwarding/common_pb';
import { CsDescSchema, CsDesc_Unsolicited as Unsolicited } from '../../gen/forwarding/ndn_tables_pb';
import { type EntryDesc, type TableDesc, TableType } from '../../gen/forwarding/tables_pb';
import { defineTable } from '../../kinds';
import type { Packet } from '../../packet/packet';
import { member } from '../../pipeline/action';
import type { TableEntry } from '../../pipeline/table';
import { choice, flag, inBytes, inThousands, message, optional, text, uint32, uint64 } from '../../syntax';
import type { Name } from '../../tlv/name';
import { jsonSettings } from '../kind-choice';
import { ANY_AGE, CsEntries } from './cs/cs-entries';
import { choosePolicy, type PolicyChoice } from './cs/policies';
import type { CachePolicy } from './cs/policy';
import { nameEntries, writeCached } from './entry-syntax';
import { HashedName } from './names/hashed-name';
import { listed, NdnTable, nameIn, settingsOf, timeLeft } from './ndn-table';
import { inSlices } from './storage/in-slices';

const DEFAULT_CAPACITY = 65_536;

/** To tell how many packets a capacity in bytes is for. */
const LARGE_DATA_BYTES = 4096;

interface Erased {
  count: number;
  more: boolean;
}

/** The content store. */
export class Cs extends NdnTable {
  static override readonly noun: string = 'content store';
  override readonly provisionable: boolean = false;
  override readonly divided: boolean = true;
  capacity = DEFAULT_CAPACITY;
  capacityBytes = Number.POSITIVE_INFINITY;
  admit = true;
  serve = true;
  unsolicited: Unsolicited = Unsolicited.DROP_ALL;
  store = new CsEntries();
  private choice: PolicyChoice = choosePolicy(this);
  private policy: CachePolicy = this.choice.create(this.store);
  private readonly names = this.context.services.get(HashedName);

  get size(): number {
    return this.store.size;
  }

  get divisible(): boolean {
    return this.divides(Math.min(this.capacity, this.capacityBytes / LARGE_DATA_BYTES));
  }

  /** The entry that answers the Interest, or 0. */
  lookup(interest: Packet): number {
    const { store, names } = this;
    if (!this.serve || store.size === 0) return 0;
    const { bytes, ndn } = interest;
    const { nameStart, nameEnd } = ndn;
    const freshAfter = ndn.mustBeFresh ? this.context.batch.now : ANY_AGE;
    let id = store.findNamed(names.hashOf(interest), bytes, nameStart, nameEnd, freshAfter);
    if (id === 0 && ndn.digestAt >= 0) {
      const name = names.ofPacket(interest);
      id = store.findFullName(name.hashAt(name.depth - 1), bytes, nameStart, nameEnd, freshAfter);
    }
    return id === 0 && ndn.canBePrefix ? store.findUnder(bytes, nameStart, nameEnd, freshAfter) : id;
  }

  /** The entry is about to answer an Interest. */
  use(id: number): void {
    this.policy.beforeUse?.(id);
  }

  /** Points `packet` at the Data of an entry. It is good until the store next changes. */
  lend(id: number, packet: Packet): Packet {
    const { blobs } = this.store;
    const start = blobs.start(id);
    packet.recallData(blobs.page(id), start, start + blobs.length(id));
    return packet;
  }

  /** Why the Data would not be cached, if it would not. */
  objection(data: Packet, unsolicited: boolean): string | undefined {
    if (!this.admit) return 'admit is off';
    if (data.ndn.link.noCache) return 'its cache policy forbids it';
    if (this.capacity === 0 || data.end - data.start > this.capacityBytes) return 'it does not fit';
    if (!unsolicited || this.unsolicited === Unsolicited.ADMIT_ALL) return undefined;
    const wanted = data.ndn.link.fromLocalFace ? Unsolicited.ADMIT_LOCAL : Unsolicited.ADMIT_NETWORK;
    return this.unsolicited === wanted ? undefined : 'it is unsolicited';
  }

  insert(data: Packet, unsolicited: boolean): void {
    const { store, policy } = this;
    const { batch } = this.context;
    const hash = this.names.hashOf(data);
    const same = store.findSame(data, hash);
    if (same !== 0) {
      store.refresh(same, data, unsolicited, batch);
      policy.afterRefresh?.(same);
      return;
    }
    if (store.crowdedOut !== 0) {
      this.eraseEntry(store.crowdedOut);
      this.counters.increment(CounterId.EVICTIONS);
    }
    // A store that is still shrinking to a new capacity gives up no more here than it takes in.
    const mostEntries = Math.max(this.roomIn(this.capacity), store.size);
    const mostBytes = Math.max(this.roomIn(this.capacityBytes), store.bytes);
    policy.afterInsert(store.add(data, hash, unsolicited, batch));
    this.counters.increment(CounterId.INSERTS);
    while (store.size > mostEntries || store.bytes > mostBytes) this.evict();
  }

  hasUnder(name: Name): boolean {
    return this.store.findUnder(name.value, 0, name.value.length, ANY_AGE) !== 0 || this.findFullName(name) !== 0;
  }

  /** Erases up to `limit` packets under `name`, and returns how many. */
  erase(name: Name, limit: number): number {
    let erased = 0;
    const exact = this.findFullName(name);
    for (const id of exact === 0 ? this.store.takeUnder(name.value) : [exact]) {
      if (erased === limit) break;
      this.eraseEntry(id);
      erased++;
    }
    return erased;
  }

  /** As `erase`, in every shard. `more` says whether any packet is left under the name. */
  async eraseEverywhere(name: Name, limit: number): Promise<Erased> {
    const { shard } = this.context;
    let { count, more } = this.answerShard([name.value, limit]);
    for (let index = 1; shard !== undefined && index < shard.count; index++) {
      const question = [new Uint8Array(name.value), limit - count];
      const other = (await shard.ask(index, this, question)) as Erased | undefined;
      count += other?.count ?? 0;
      more ||= other?.more === true;
    }
    return { count, more };
  }

  override answerShard([value, limit]: [Uint8Array, number]): Erased {
    const name = nameIn(value, 'name');
    const count = this.erase(name, limit);
    return { count, more: count === limit && this.hasUnder(name) };
  }

  /** Evicts, in slices, what it has no room for. */
  fit(): void {
    inSlices(this, this.shrink());
  }

  /** Erases all under the name, once the transaction commits. */
  override remove({ entry }: EntryDesc, tx: Transaction): void {
    const name = nameIn((entry.case === 'cached' ? entry.value : member(entry, 'name')).name, 'name');
    // Another shard may have some.
    if (this.context.shard === undefined && !this.hasUnder(name))
      throw new FwdError('NOT_FOUND', `${this.label} has no Data under ${name}`);
    tx.onCommit(() => (name.length === 0 ? this.empty() : this.erase(name, Number.POSITIVE_INFINITY)));
  }

  clear(tx: Transaction): void {
    tx.onCommit(() => this.empty());
  }

  *entries(cursor: number): Iterable<TableEntry> {
    const { store } = this;
    const now = this.context.clock.now();
    for (let id = store.rows.after(cursor); id !== 0; id = store.rows.after(id)) {
      const value = {
        name: store.nameOf(id),
        size: store.blobs.length(id),
        freshMs: timeLeft(store.freshUntil(id), now),
      };
      yield listed({ case: 'cached', value }, id, true);
    }
  }

  override gauges(): Record<string, number> {
    return { entries: this.size, bytes: this.store.bytes, memory: this.store.blobs.allocated, capacity: this.capacity };
  }

  override details(): Record<string, string> {
    return { policy: this.choice.word, admit: String(this.admit), serve: String(this.serve) };
  }

  protected adjust(desc: TableDesc, tx: Transaction): void {
    const {
      capacity = DEFAULT_CAPACITY,
      capacityBytes,
      policy,
      policySettings,
      admit = true,
      serve = true,
      unsolicited,
    } = settingsOf(desc, 'cs');
    const choice = choosePolicy(this, policy, policySettings);
    if (unsolicited && !(unsolicited in Unsolicited))
      throw invalid(`${unsolicited} is not a policy for unsolicited Data`);
    tx.assign(this, 'capacity', capacity);
    tx.assign(this, 'capacityBytes', Number(capacityBytes ?? Number.POSITIVE_INFINITY));
    tx.assign(this, 'admit', admit);
    tx.assign(this, 'serve', serve);
    tx.assign(this, 'unsolicited', unsolicited || Unsolicited.DROP_ALL);
    tx.onCommit(() => {
      if (this.life === Life.CleanedUp) return;
      const changed = choice.word !== this.choice.word || choice.settings !== this.choice.settings;
      if (changed) this.context.batch.run(() => this.adopt(choice));
      this.fit();
    });
  }

  protected override close(): void {
    this.empty();
    this.policy.close?.();
  }

  private roomIn(capacity: number): number {
    if (this.divisible) return this.partOf(capacity);
    return this.context.isCopy ? 0 : capacity;
  }

  private findFullName(name: Name): number {
    if (!name.isFullName) return 0;
    const { value } = name;
    return this.store.findFullName(this.names.ofName(name).hashAt(name.length - 1), value, 0, value.length, ANY_AGE);
  }

  private eraseEntry(id: number): void {
    this.policy.beforeErase(id);
    this.store.delete(id);
  }

  private evict(): void {
    this.store.delete(this.policy.evict());
    this.counters.increment(CounterId.EVICTIONS);
  }

  private *shrink(): Generator<void> {
    while (this.size > this.roomIn(this.capacity) || this.store.bytes > this.roomIn(this.capacityBytes))
      yield this.evict();
    if (this.size === 0) this.empty();
  }

  private empty(): void {
    this.store = new CsEntries();
    this.adopt(this.choice);
  }

  /** The new policy learns of the entries in the order that the old one would have evicted them. */
  private adopt(choice: PolicyChoice): void {
    const { rows } = this.store;
    const ids = new Set(Array.from({ length: this.size }, () => this.policy.evict()));
    // A plugin's policy may have named one twice, and another not at all.
    for (let id = rows.after(0); id !== 0 && ids.size < this.size; id = rows.after(id)) ids.add(id);
    this.policy.close?.();
    this.choice = choice;
    this.policy = choice.create(this.store);
    for (const id of ids) this.policy.afterInsert(id);
  }
}

export const csTable = defineTable({
  word: 'cs',
  about: 'A content store: cached Data.',
  proto: [TableType.CS, 'cs'],
  settings: message(CsDescSchema, {
    capacity: optional(inThousands(uint32), 'in packets'),
    capacityBytes: optional(inBytes(uint64), 'in bytes'),
    policy: optional(text, 'what is evicted: `lru`, the default, `priority-fifo`, or the policy of a plugin'),
    policySettings: optional(jsonSettings, 'for a policy that has settings'),
    admit: optional(flag, 'whether new Data is stored, as it is by default'),
    serve: optional(flag, 'whether Interests are answered, as they are by default'),
    unsolicited: optional(
      choice('policy', Unsolicited),
      'what to cache of Data that nobody asked for; nothing, by default',
    ),
  }),
  counters: {
    hits: 'Interests that it answered',
    misses: 'Interests that it could not answer',
    inserts: 'Data that it stored',
    evictions: 'Data that made room for another',
    policy_failures: 'times that the policy of a plugin threw, or named no entry',
  },
  removals: nameEntries,
  listings: { cached: writeCached },
  gauges: {
    bytes: 'the bytes of the Data that it keeps',
    memory: 'the bytes that it has allocated for Data',
    capacity: 'the most entries that it keeps',
  },
  create: (context, id, desc) => new Cs(context, id, desc),
});
