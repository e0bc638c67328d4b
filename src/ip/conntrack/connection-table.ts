// The table of connections: its bound, its time-outs and its listing. tracking.ts tells what packets do with it.
import type { Timer } from '../../core/clock';
import { FwdError, invalid } from '../../core/errors';
import { SHARED_TIMEOUT } from '../../core/shard';
import type { Transaction } from '../../core/transaction';
import type { EntryDesc, TableDesc } from '../../gen/forwarding/tables_pb';
import { defineTable } from '../../kinds';
import { scramble } from '../../packet/hash';
import { Protocol } from '../../packet/headers/numbers';
import { Table, type TableEntry } from '../../pipeline/table';
import { flag, inThousands, mapping, optional, type ValueOf, whole } from '../../syntax';
import { AddressSize } from '../address';
import { FRAGMENT_DROPS, FRAGMENT_GAUGES, Reassembler } from '../datagrams/reassembler';
import { CONNECTION_ENTRIES, describeConnection, tupleOfEntry } from './connection-entries';
import { Connections, idOf, type Way, wayOf } from './connections';
import { Ends } from './ends';
import { isEvictable, Phase, TIMEOUTS, type Timeouts } from './phases';
import { addressSizeIn, invert, newTuple, protocolIn, type Tuple, tupleWords } from './tuple';

const MOST_CONNECTIONS = 1 << 24;

const enum Upkeep {
  SweepMs = 1000,
  /** About a millisecond of work. A connection past its deadline is gone to packets and listings before it is swept. */
  SweptAtOnce = 65_536,
  EvictionCandidates = 64,
  /** Longer than the news of a connection takes to reach the other shards. */
  ClaimMs = 250,
}

const SETTINGS = {
  capacity: optional(inThousands(whole(1, MOST_CONNECTIONS)), 'the most connections that it holds', 262_144),
  timeouts: optional(mapping(TIMEOUTS), 'how long a connection may be idle', {}),
  reassemble: optional(flag, 'whether `track` puts fragments together; if not, they are invalid', true),
};

export class ConnectionTable extends Table {
  static override readonly noun: string = 'connection table';
  override readonly provisionable = false;
  settings!: ValueOf<typeof SETTINGS>;
  readonly reassembler = this.own(new Reassembler(this));
  /** Room for the work on one packet. */
  readonly ends = new Ends();
  readonly quote = new Ends();
  readonly scratch = newTuple();
  private readonly families = [AddressSize.Ip4, AddressSize.Ip6].map(
    (size) => new Connections(this.context.random, size),
  );
  private readonly sweptTo = [0, 0];
  private sweeper: Timer | undefined = undefined;

  get size(): number {
    return this.families[0].rows.size + this.families[1].rows.size;
  }

  familyOf(tuple: Tuple): Connections {
    return this.families[addressSizeIn(tuple) === AddressSize.Ip4 ? 0 : 1];
  }

  /** 0 if no live connection has the tuple. */
  find(tuple: Tuple): Way {
    const family = this.familyOf(tuple);
    const way = family.find(tuple);
    return way === 0 || this.expire(family, idOf(way)) ? 0 : way;
  }

  /** Makes room for one more, if that costs no connection that is open. */
  makeRoom(tuple: Tuple): boolean {
    if (this.size < this.settings.capacity) return true;
    const own = this.familyOf(tuple);
    return this.evictFrom(own) || this.evictFrom(this.families[own === this.families[0] ? 1 : 0]);
  }

  open(arrives: Tuple, answer: Tuple, redirected: boolean): void {
    const family = this.familyOf(arrives);
    this.refresh(family, family.insert(arrives, answer, redirected), protocolIn(arrives), Phase.Unanswered);
    this.counters.count('opened');
    this.sweeper ??= this.context.after(Upkeep.SweepMs, this.sweep);
  }

  refresh(family: Connections, id: number, protocol: number, phase: Phase): void {
    const { shard } = this.context;
    const deadline = this.deadlineFor(protocol, phase);
    if (shard === undefined) family.update(id, phase, deadline);
    else if (phase !== family.phaseOf(id) || deadline > family.deadlineOf(id)) {
      family.update(id, phase, this.deadlineFor(protocol, phase, SHARED_TIMEOUT));
      shard.tell(this, newsOf(family, id));
    }
  }

  /** Whether no other shard has just given the same answers to a connection that this one has yet to hear of. */
  claims(answer: Tuple, dry: boolean): boolean {
    const { shard, batch } = this.context;
    if (shard === undefined) return true;
    let key = this.nid;
    for (let i = tupleWords(addressSizeIn(answer)) - 1; i >= 0; i--) key = scramble(key ^ answer[i], i);
    return shard.buckets.take(key >>> 0, batch.now, Upkeep.ClaimMs, Upkeep.ClaimMs, dry) !== false;
  }

  /** Every shard has every connection, since a translated answer may hash to any. */
  override hearShard(news: Int32Array): void {
    const [phase, redirected] = news;
    const middle = 1 + news.length / 2;
    const [arrives, answer] = [news.subarray(2, middle), news.subarray(middle)];
    const family = this.familyOf(arrives);
    const way = this.find(arrives);
    let id = idOf(way);
    if (way === 0 || way !== wayOf(id, false) || this.find(answer) !== wayOf(id, true)) {
      // What has either tuple here, the other shard has ended to make way.
      for (const tuple of [arrives, answer]) if (this.find(tuple) !== 0) family.delete(idOf(this.find(tuple)));
      if (!this.makeRoom(arrives)) return;
      id = family.insert(arrives, answer, redirected === 1);
    }
    family.update(id, phase, this.deadlineFor(protocolIn(arrives), phase, SHARED_TIMEOUT));
    this.sweeper ??= this.context.after(Upkeep.SweepMs, this.sweep);
  }

  override *recap(): Iterable<number[]> {
    for (const family of this.families) {
      for (let id = family.rows.after(0); id !== 0; id = family.rows.after(id)) yield newsOf(family, id);
    }
  }

  evict(family: Connections, id: number): void {
    family.delete(id);
    this.countOnce('evicted');
  }

  override canConfigure(): boolean {
    return true;
  }

  override configure(desc: TableDesc, tx: Transaction): void {
    super.configure(desc, tx);
    tx.assign<ConnectionTable, 'settings'>(this, 'settings', connections.settingsOf(desc, this.context));
  }

  add(): never {
    throw invalid('only traffic opens connections');
  }

  remove(desc: EntryDesc, tx: Transaction): void {
    const tuple = tupleOfEntry(desc);
    if (this.find(tuple) === 0) throw new FwdError('NOT_FOUND', 'there is no such connection');
    tx.onCommit(() => {
      const way = this.find(tuple);
      if (way !== 0) this.familyOf(tuple).delete(idOf(way));
    });
  }

  clear(tx: Transaction): void {
    tx.onCommit(() => {
      for (const family of this.families) {
        for (let id = family.rows.after(0); id !== 0; id = family.rows.after(id)) family.delete(id);
      }
    });
  }

  /** A cursor is an id, past all those of IPv4 for IPv6. */
  *entries(cursor: number): Iterable<TableEntry> {
    const [arrives, leaves, answer] = [newTuple(), newTuple(), newTuple()];
    for (const [index, family] of this.families.entries()) {
      const base = index * 2 * MOST_CONNECTIONS;
      for (let id = family.rows.after(Math.max(0, cursor - base)); id !== 0; id = family.rows.after(id)) {
        const secondsLeft = Math.ceil(family.deadlineOf(id) - this.context.clock.now() / 1000);
        if (secondsLeft <= 0) continue;
        family.readLeaving(wayOf(id, false), leaves);
        family.readLeaving(wayOf(id, true), answer);
        invert(answer, 0, arrives);
        const desc = describeConnection(arrives, leaves, family.phaseOf(id), secondsLeft);
        yield { desc, actions: [], next: base + id, ephemeral: true };
      }
    }
  }

  identify(desc: EntryDesc): string {
    return tupleOfEntry(desc).join();
  }

  differs(): boolean {
    return false;
  }

  override gauges(): Record<string, number> {
    return { ...super.gauges(), ...this.reassembler.gauges() };
  }

  protected override close(): void {
    this.sweeper?.cancel();
  }

  /** In seconds, for a connection that has a packet now. */
  deadlineFor(protocol: number, phase: Phase, timeouts = 1): number {
    const deadline = this.context.batch.now + timeouts * timeoutOf(this.settings.timeouts, protocol, phase);
    return Math.min(Math.ceil(deadline / 1000), 0x7fff_ffff) | 0;
  }

  /** For what befalls the connection's copy in each shard. */
  private countOnce(name: string): void {
    if (!this.context.isCopy) this.counters.count(name);
  }

  /** Deletes the connection if its time is up. */
  private expire(family: Connections, id: number): boolean {
    if (1000 * family.deadlineOf(id) > this.context.batch.now) return false;
    family.delete(id);
    this.countOnce('expired');
    return true;
  }

  private evictFrom(family: Connections): boolean {
    const { rows } = family;
    for (let left = Math.min(Upkeep.EvictionCandidates, rows.size); left > 0; left--) {
      family.hand = rows.after(family.hand) || rows.after(0);
      if (this.expire(family, family.hand)) return true;
      if (!isEvictable(family.phaseOf(family.hand))) continue;
      this.evict(family, family.hand);
      return true;
    }
    return false;
  }

  private readonly sweep = (): void => {
    for (const [index, family] of this.families.entries()) {
      let id = this.sweptTo[index];
      for (let left: number = Upkeep.SweptAtOnce; left > 0; left--) {
        id = family.rows.after(id);
        if (id === 0) break;
        this.expire(family, id);
      }
      this.sweptTo[index] = id;
    }
    this.sweeper = this.size > 0 ? this.context.after(Upkeep.SweepMs, this.sweep) : undefined;
  };
}

function newsOf(family: Connections, id: number): number[] {
  const [arrives, answer] = [family.tupleOf(wayOf(id, false)), family.tupleOf(wayOf(id, true))];
  return [family.phaseOf(id), Number(family.isRedirected(id)), ...arrives, ...answer];
}

function timeoutOf(timeouts: Timeouts, protocol: number, phase: Phase): number {
  if (protocol === Protocol.Tcp) return phase === Phase.Open ? timeouts.tcp : timeouts.tcpTransitory;
  if (protocol === Protocol.Udp) return phase === Phase.Unanswered ? timeouts.udpUnanswered : timeouts.udp;
  return protocol === Protocol.Icmp4 || protocol === Protocol.Icmp6 ? timeouts.ping : timeouts.other;
}

export const connections = defineTable({
  word: 'connections',
  about:
    'The connections that `track` has seen, with their translations. Traffic makes its entries; you may remove them.',
  settings: SETTINGS,
  removals: CONNECTION_ENTRIES,
  counters: {
    hits: 'packets of a connection that it knew',
    misses: 'packets of none',
    opened: 'connections that it took up',
    expired: 'connections that were idle for too long',
    evicted: 'connections that were not open, and gave their place or their port to a new one',
    invalid: 'packets that `track` found invalid',
  },
  gauges: FRAGMENT_GAUGES,
  drops: FRAGMENT_DROPS,
  create: (context, id, desc): Table => new ConnectionTable(context, id, desc),
});
