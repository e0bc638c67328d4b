// The two ways in which an NDN packet visits several shards. Both take the shards in order, and the home of the
// packet's name last. A set of shards is a number with a bit for each.
import type { FwdObject } from '../../core/object';
import { Packet } from '../../packet/packet';
import type { Port } from '../../pipeline/port';
import type { Outbox } from '../packets/outbox';
import { Errand } from '../packets/parcel';
import type { Roster } from '../packets/roster';
import type { NameTables } from './name-tables';

/** The argument of `Errand.Seek` has the shards that are left, and above them the one with the best answer. */
const BEST_SHARD_AT = 16;

export interface Neighbourhood {
  readonly outbox: Outbox;
  readonly roster: Roster;
  /** Runs a packet in this shard, whosever it is. */
  run(port: Port, packet: Packet): void;
}

const only = (shard: number): number => 1 << shard;

function nextOf(shards: number, home: number): number {
  const away = shards & ~only(home);
  return away === 0 ? home : 31 - Math.clz32(away & -away);
}

export class Tours {
  /** True while actions have a packet that is on a tour. If they hand it from face to face, it stays here. */
  visiting = false;
  /** Data as it came, for the next shard. */
  private readonly offered = new Packet();

  constructor(
    private readonly index: number,
    private readonly tables: NameTables,
    private readonly exchange: Neighbourhood,
  ) {}

  /**
   * An Interest for a prefix asks every cache. It ends in the shard whose answer is the first in canonical order, or at
   * home if there is none. `bestName` is that of the best answer so far.
   */
  seek(port: Port, interest: Packet, argument: number, bestName: Uint8Array | undefined): void {
    const { index, tables } = this;
    const { outbox } = this.exchange;
    const home = tables.homeOf(interest);
    const left = argument & (only(BEST_SHARD_AT) - 1) & ~only(index);
    const ownName = tables.cachedAnswer(interest);
    // Names in canonical order are in the order of their bytes.
    const isBest = ownName !== undefined && (bestName === undefined || Buffer.compare(ownName, bestName) < 0);
    const name = isBest ? ownName : bestName;
    const end = isBest ? index : name === undefined ? home : argument >> BEST_SHARD_AT;
    if (left !== 0)
      outbox.handOver(nextOf(left, home), Errand.Seek, port, interest, left | (end << BEST_SHARD_AT), name);
    else if (end !== index) outbox.handOver(end, Errand.Input, port, interest);
    else this.visit(port, interest, false);
  }

  /**
   * Data, or a Nack, goes to each of `shards`, and is run in those that await it. `taken` says that one has done so, and
   * has counted it. What nobody awaits is run at home, which may want to cache it.
   */
  offer(port: Port, packet: Packet, shards: number, taken: boolean): void {
    const { index, tables } = this;
    const home = tables.homeOf(packet);
    const others = shards & ~only(index);
    const invited = others !== shards;
    if (others === 0) {
      if (!taken || tables.isAwaited(packet)) this.visit(port, packet, taken);
    } else if (invited && tables.isAwaited(packet)) {
      const served = packet.ndn.served ?? new Set();
      this.offered.copyFrom(packet);
      packet.ndn.served = served;
      this.visit(port, packet, taken);
      this.passOn(port, this.offered, others, home, served);
    } else if (taken) this.passOn(port, packet, others, home, packet.ndn.served);
    // If it begins at home, it may have to come back.
    else
      this.exchange.outbox.handOver(nextOf(others, home), Errand.Offer, port, packet, index === home ? shards : others);
  }

  /** Data that has answered a stray is cached at home, where an Interest for its own name will look. */
  cachesElsewhere(cs: FwdObject, data: Packet, unsolicited: boolean): boolean {
    if (!this.visiting) return false;
    const { outbox, roster } = this.exchange;
    const home = this.tables.homeOf(data);
    const port = home === this.index ? undefined : roster.portWith(data.inputPort);
    if (port !== undefined)
      outbox.handOver(home, unsolicited ? Errand.CacheUnsolicited : Errand.Cache, port, data, cs.nid);
    return port !== undefined;
  }

  /** With the FaceIds that have had it, so that no face gets it twice. */
  private passOn(
    port: Port,
    packet: Packet,
    shards: number,
    home: number,
    served: ReadonlySet<number> = new Set(),
  ): void {
    const note = new Uint8Array(Int32Array.from(served).buffer);
    this.exchange.outbox.handOver(nextOf(shards, home), Errand.OfferAgain, port, packet, shards, note);
  }

  private visit(port: Port, packet: Packet, counted: boolean): void {
    this.visiting = true;
    try {
      if (counted) port.inputAgain(packet);
      else this.exchange.run(port, packet);
    } finally {
      this.visiting = false;
    }
  }
}

export function servedIn(note: Uint8Array | undefined): Set<number> {
  return new Set(note && new Int32Array(note.slice().buffer));
}
