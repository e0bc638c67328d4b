import type { Context } from '../../core/context';
import type { Packet } from '../../packet/packet';
import { RX } from '../../pipeline/frame-counters';
import type { Port } from '../../pipeline/port';
import type { UnreadNdn } from '../../pipeline/steering';
import { copyBytes } from '../../sys/copy-bytes';
import type { SharedMemory } from '../memory';
import { type Address, Errand, isCounted, isLeaving, pack, reserveMore, reserveUnparsed } from './parcel';
import { Ring } from './ring';
import type { Roster } from './roster';

export const OVERFLOW = 'shard-overflow';

/** So many packets are shown to the other shards without waiting for the batch to end, so that they can work meanwhile. */
const EAGER_PACKETS = 64;

/** The changes of the first shard. A packet must not overtake one that it follows. */
export interface Changes {
  readonly unsent: boolean;
  /** True if there were any. */
  send(): boolean;
}

/** What one shard sends to the others. Each method that sends returns false if too much is waiting for that shard. */
export class Outbox {
  private readonly rings: Ring[];
  private readonly address: { -readonly [Key in keyof Address]: Address[Key] } = {
    errand: 0,
    nid: 0,
    serial: 0,
    argument: 0,
  };
  private unpublished = 0;
  /** The port of the last packet, until that is published, and where its run begins if it is in one. */
  private lastPort: Port | undefined = undefined;
  private runAt = -1;
  private passesOn = false;
  private flushing = false;
  private wakesAll = false;

  constructor(
    private readonly context: Context,
    private readonly memory: SharedMemory,
    private readonly index: number,
    private readonly roster: Roster,
    private readonly changes: Changes | undefined,
  ) {
    this.rings = memory.packets[index].map((ring) => new Ring(ring));
  }

  send(shard: number, errand: Errand, port: Port, packet: Packet): boolean {
    return pack(this.rings[shard], this.begin(errand, port, 0), packet);
  }

  /** For a frame that is no more than its bytes. */
  sendFrame(shard: number, errand: Errand, port: Port, bytes: Uint8Array, start: number, end: number): boolean {
    const ring = this.rings[shard];
    const at = reserveUnparsed(ring, this.begin(errand, port, 0), end - start, 0);
    if (at >= 0) copyBytes(bytes, start, end, ring.bytes, at);
    return at >= 0;
  }

  sendUnread(shard: number, errand: Errand, face: Port, unread: UnreadNdn, argument: number): boolean {
    const { bytes, start, end, tokenAt, tokenLength } = unread;
    const ring = this.rings[shard];
    const at = reserveUnparsed(ring, this.begin(errand, face, argument), end - start, tokenLength);
    if (at < 0) return false;
    const { plainBytes } = ring;
    copyBytes(bytes, start, end, plainBytes, at);
    for (let i = 0; i < tokenLength; i++) plainBytes[at + end - start + i] = bytes[tokenAt + i];
    return true;
  }

  get runBytes(): Uint8Array {
    return this.rings[0].plainBytes;
  }

  /** Whether the packet before was this port's too, and still waits. */
  follows(port: Port): boolean {
    return this.lastPort === port && this.unpublished < EAGER_PACKETS;
  }

  /** For a frame that `follows`: returns where in `runBytes` it belongs, or -1. */
  reserveInRun(face: Port, length: number): number {
    const ring = this.rings[0];
    const at = this.runAt < 0 ? -1 : reserveMore(ring, this.runAt, length);
    if (at < 0) this.runAt = reserveUnparsed(ring, this.begin(Errand.TransmitRun, face, 1), length, 0);
    else this.unpublished++;
    return at < 0 ? this.runAt : at;
  }

  /** As `send`, for a packet on its way in. It counts one that is lost. */
  handOver(shard: number, errand: Errand, port: Port, packet: Packet, argument = 0, note?: Uint8Array): void {
    packet.serialize();
    if (pack(this.rings[shard], this.begin(errand, port, argument), packet, note)) return;
    if (isCounted(errand)) port.counters.drop(OVERFLOW);
    else countOverflow(port, packet.wireLength);
  }

  /** Has the others woken when the batch ends, though no packet be waiting for them. */
  wakeOthers(): void {
    this.wakesAll = true;
    this.flushLater();
  }

  private wake(shard: number): void {
    Atomics.add(this.memory.bells[shard], 0, 1);
    Atomics.notify(this.memory.bells[shard], 0);
  }

  flushLater(): void {
    if (this.flushing) return;
    this.flushing = true;
    this.context.batch.flushLater(this);
  }

  flush(): void {
    this.flushing = false;
    if (this.changes?.send()) this.wakesAll = true;
    this.publish();
  }

  private begin(errand: Errand, port: Port, argument: number): Address {
    const { address } = this;
    if (++this.unpublished > EAGER_PACKETS && !this.changes?.unsent) this.publish();
    this.flushLater();
    this.passesOn ||= !isLeaving(errand);
    this.lastPort = isLeaving(errand) ? port : undefined;
    this.runAt = -1;
    address.errand = errand;
    address.nid = port.nid;
    address.serial = this.roster.serialOf(port);
    address.argument = argument;
    return address;
  }

  private publish(): void {
    const { rings, wakesAll } = this;
    if (this.passesOn) Atomics.add(this.memory.crossings, 0, 1);
    for (let shard = 0; shard < rings.length; shard++) {
      if (rings[shard].publish() || (wakesAll && shard !== this.index)) this.wake(shard);
    }
    this.wakesAll = this.passesOn = false;
    this.unpublished = 0;
    this.lastPort = undefined;
  }
}

/** For a packet that came in by the port, and that no shard will see. */
export function countOverflow({ counters, overhead }: Port, length: number): void {
  counters.addPacket(RX.packets, RX.octets, length + overhead);
  counters.addPacket(RX.errorPackets, RX.errorOctets, length + overhead);
  counters.drop(OVERFLOW);
}
