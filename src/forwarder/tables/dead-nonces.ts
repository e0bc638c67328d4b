import type { Timer } from '../../core/clock';
import { HashSeed, hashBytes } from '../../core/collections/hash';
import { HashIndex } from '../../core/collections/hash-index';
import { NumberColumn } from '../../core/collections/number-column';
import { Rows } from '../../core/collections/rows';
import { invalid } from '../../core/errors';
import type { Transaction } from '../../core/transaction';
import { CounterId } from '../../gen/forwarding/common_pb';
import { DeadNoncesDescSchema } from '../../gen/forwarding/ndn_tables_pb';
import { type TableDesc, TableType } from '../../gen/forwarding/tables_pb';
import { defineTable } from '../../kinds';
import type { TableEntry } from '../../pipeline/table';
import { inThousands, message, optional, uint32 } from '../../syntax';
import { mix } from './names/hashed-name';
import { listed, NdnTable, settingsOf } from './ndn-table';
import { Chain } from './storage/chain';

const DEFAULT_LIFETIME_MS = 6000;
const DEFAULT_CAPACITY = 2 ** 20;
const SWEEP_INTERVAL_MS = 100;
const MOST_PER_SWEEP = 16_384;

const enum Column {
  Tag,
  Low,
  High,
  Links,
  Count = Links + 2,
}

/** The 64-bit hashes, oldest first. */
class Hashes {
  readonly rows = new Rows(Column.Count);
  readonly index = new HashIndex();
  readonly queue = new Chain(this.rows, Column.Links);
  readonly addedAt = new NumberColumn();

  forgetOldest(): void {
    const id = this.queue.first;
    this.queue.remove(id);
    this.index.remove(this.rows.get(id, Column.Low), id);
    this.rows.free(id);
  }
}

/**
 * Remembers the name and nonce of Interests that have left the PIT, as 64-bit hashes, so that a loop that outlives
 * its entry is still caught. The low half comes from the name's hash; the high half is computed only when that matches.
 */
export class DeadNonces extends NdnTable {
  static override readonly noun: string = 'dead nonce list';
  override readonly provisionable: boolean = false;
  override readonly divided: boolean = true;
  lifetimeMs = DEFAULT_LIFETIME_MS;
  capacity = DEFAULT_CAPACITY;
  private hashes = new Hashes();
  private readonly seed = new HashSeed(this.context.random);
  private sweeper: Timer | undefined = undefined;

  get size(): number {
    return this.hashes.rows.size;
  }

  /** The tag that was stored with the name `bytes[start..end)` and `nonce`, or -1 if they are not dead. */
  find(bytes: Uint8Array, start: number, end: number, nameHash: number, nonce: number): number {
    const { rows, index, addedAt } = this.hashes;
    if (rows.size === 0) return -1;
    const low = mix(nameHash ^ nonce);
    let id = index.first(low);
    if (id === 0) return -1;
    const high = hashBytes(this.seed, bytes, start, end) ^ nonce;
    for (; id !== 0; id = index.next(low)) {
      const alive = this.context.batch.now < addedAt.get(id) + this.lifetimeMs;
      if (alive && rows.get(id, Column.High) === high) return rows.get(id, Column.Tag);
    }
    return -1;
  }

  /** `tag` is any number that is not negative. */
  record(bytes: Uint8Array, start: number, end: number, nameHash: number, nonce: number, tag: number): void {
    if (this.capacity === 0 || this.find(bytes, start, end, nameHash, nonce) >= 0) return;
    const { hashes } = this;
    if (this.size >= Math.max(1, this.partOf(this.capacity))) {
      hashes.forgetOldest();
      this.counters.increment(CounterId.EVICTIONS);
    }
    const id = hashes.rows.allocate();
    const low = mix(nameHash ^ nonce);
    hashes.rows.set(id, Column.Tag, tag);
    hashes.rows.set(id, Column.Low, low);
    hashes.rows.set(id, Column.High, hashBytes(this.seed, bytes, start, end) ^ nonce);
    hashes.addedAt.set(id, this.context.batch.now);
    hashes.index.insert(low, id);
    hashes.queue.push(id);
    this.counters.increment(CounterId.INSERTS);
    if (this.sweeper === undefined) this.sweepAfter(this.lifetimeMs);
  }

  clear(tx: Transaction): void {
    tx.onCommit(() => this.close());
  }

  *entries(cursor: number): Iterable<TableEntry> {
    const { rows } = this.hashes;
    for (let id = rows.after(cursor); id !== 0; id = rows.after(id)) {
      const hash = (BigInt(rows.get(id, Column.High) >>> 0) << 32n) | BigInt(rows.get(id, Column.Low) >>> 0);
      yield listed({ case: 'deadNonce', value: { hash } }, id, true);
    }
  }

  override gauges(): Record<string, number> {
    return { entries: this.size, capacity: this.capacity };
  }

  protected adjust(desc: TableDesc, tx: Transaction): void {
    const { lifetimeMs = DEFAULT_LIFETIME_MS, capacity = DEFAULT_CAPACITY } = settingsOf(desc, 'deadNonces');
    if (lifetimeMs === 0) throw invalid('`lifetime_ms` must be above 0');
    tx.assign<DeadNonces, 'lifetimeMs'>(this, 'lifetimeMs', lifetimeMs);
    tx.assign<DeadNonces, 'capacity'>(this, 'capacity', capacity);
    tx.onCommit(() => this.sweep());
  }

  protected override close(): void {
    this.sweeper?.cancel();
    this.sweeper = undefined;
    this.hashes = new Hashes();
  }

  private sweepAfter(delayMs: number): void {
    this.sweeper?.cancel();
    this.sweeper = this.context.after(delayMs, () => this.sweep());
  }

  private sweep(): void {
    const { hashes } = this;
    const now = this.context.clock.now();
    for (let swept = 0; this.size > 0; swept++) {
      const leftMs = hashes.addedAt.get(hashes.queue.first) + this.lifetimeMs - now;
      const wanted = leftMs > 0 && this.size <= this.capacity;
      if (wanted || swept === MOST_PER_SWEEP) {
        this.sweepAfter(wanted ? Math.max(leftMs, SWEEP_INTERVAL_MS) : 0);
        return;
      }
      hashes.forgetOldest();
    }
    this.close();
  }
}

export const deadNoncesTable = defineTable({
  word: 'deadNonces',
  about: 'The nonces of Interests that have left the PIT.',
  proto: [TableType.DEAD_NONCES, 'deadNonces'],
  settings: message(DeadNoncesDescSchema, {
    lifetimeMs: optional(uint32, 'how long each is kept'),
    capacity: optional(inThousands(uint32), 'how many are kept'),
  }),
  counters: {
    hits: 'loops that it caught',
    misses: 'Interests whose nonce it did not have',
    inserts: 'nonces that it took',
    evictions: 'nonces that went early, to make room',
  },
  listings: { deadNonce: ({ hash }) => ({ hash: hash.toString(16).padStart(16, '0') }) },
  gauges: { capacity: 'the most entries that it keeps' },
  create: (context, id, desc) => new DeadNonces(context, id, desc),
});
