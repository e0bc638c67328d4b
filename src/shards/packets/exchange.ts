// The way of a packet among the shards of a context:
//
//   a queue of a port -> the shard of its flow or name -> input and output actions -> a queue of a port
//
// A port is the first shard's, and lends the others such queues as it has (`queue-loans.ts`). Whichever shard reads a
// packet works out whose it is. Linux works out the same for its queues, so most frames are in the right shard already;
// any other crosses by a ring. It crosses again, to the first shard, if its own has no queue of the port that it leaves by.
//
// A packet runs all its actions in one shard, and each shard takes a transaction in one step. So no packet sees a part
// of a change. `name-steering.ts` tells how NDN packets find their shard.
import type { Context } from '../../core/context';
import type { FwdObject } from '../../core/object';
import type { Shard } from '../../core/shard';
import { LinkFace } from '../../forwarder/faces/link-face';
import { Ether } from '../../forwarder/faces/transports/ethernet-station';
import { NdnType } from '../../packet/ndn-header';
import type { Packet } from '../../packet/packet';
import { Pipeline } from '../../pipeline/pipeline';
import type { Port } from '../../pipeline/port';
import { type Steering, UnreadNdn } from '../../pipeline/steering';
import { flowHash, plainFlowHash } from '../../ports/flow-hash';
import { Shape, shapeOf } from '../../specialiser/paths/plain-frames';
import { BurstGatherer, type FrameBurst } from '../../sys/frame-burst';
import { Cleanups } from '../cleanups';
import type { SharedMemory } from '../memory';
import { NameSteering } from '../names/name-steering';
import { Inbox, type Recipient } from './inbox';
import { News } from './news';
import { type Changes, countOverflow, Outbox } from './outbox';
import {
  argumentAt,
  bytesEndAt,
  bytesStartAt,
  Errand,
  errandAt,
  hasShortHead,
  isCounted,
  nidAt,
  noteAt,
  serialAt,
  tokenLengthAt,
  unpack,
  unpackForLink,
} from './parcel';
import type { Ring } from './ring';
import { Roster } from './roster';

/** How a shard keeps in step: the first sends its changes, and any other catches up with them. */
type Role = { readonly changes: Changes; catchUp?: never } | { readonly changes?: never; catchUp(): void };

/** One shard's dealings with the others. */
export class Exchange implements Steering, Recipient {
  readonly cleanups = new Cleanups();
  readonly roster = new Roster(this.cleanups);
  readonly outbox: Outbox;
  readonly inbox: Inbox;
  readonly names: NameSteering;
  private readonly index: number;
  private readonly count: number;
  private retired = false;
  private readonly pipeline: Pipeline;
  private readonly news: News;
  /** This shard's frames of one port, to run together. */
  private readonly burst = new BurstGatherer({ receiveBurst: (burst) => this.burstPort?.runBurst(burst) });
  private burstPort: Port | undefined = undefined;
  /** Neither is ever parsed. */
  private readonly bareFrame: Packet;
  private readonly bareNdn: Packet;
  private readonly unread = new UnreadNdn();
  private viewed: Uint8Array | undefined = undefined;
  private view: DataView = new DataView(new ArrayBuffer(0));
  /** The packet in hand has been steered already. */
  private steered = false;

  constructor(
    context: Context,
    memory: SharedMemory,
    shard: Shard,
    private readonly role: Role,
  ) {
    this.index = shard.index;
    this.count = shard.count;
    this.pipeline = context.services.get(Pipeline);
    this.bareFrame = this.pipeline.newPacket();
    this.bareNdn = this.pipeline.newPacket();
    this.news = new News(context, memory, shard.index);
    this.outbox = new Outbox(context, memory, shard.index, this.roster, role.changes);
    this.inbox = new Inbox(context, memory, shard.index, this);
    this.names = new NameSteering(context, shard, this);
  }

  /** From here on this shard runs no packet, and gives the first all that come. */
  retire(): void {
    this.retired = true;
  }

  close(): void {
    this.inbox.close();
    this.cleanups.close();
  }

  tell(object: FwdObject, words: ArrayLike<number>): void {
    this.news.tell(object, words);
    this.outbox.wakeOthers();
  }

  // ---- Packets that come in ----

  diverts(port: Port, packet: Packet, injected = false): boolean {
    const { pipeline, steered } = this;
    this.steered = false;
    if (pipeline.dry) return false;
    const arriving = pipeline.idle;
    if (arriving && this.news.waiting) this.hearNews();
    const isNdn = packet.ndn.type !== NdnType.None;
    // A packet that actions hand to another port stays where it is, unless it goes to meet the PIT there.
    if (steered || !(arriving || injected || isNdn) || !this.roster.has(port)) return false;
    if (isNdn && !this.retired) return this.names.diverts(port, packet);
    const shard = this.retired ? 0 : this.shardOfFrame(packet);
    if (shard !== this.index) this.outbox.handOver(shard, Errand.Input, port, packet);
    return shard !== this.index;
  }

  split(port: Port, burst: FrameBurst): void {
    if (this.news.waiting) this.hearNews();
    if (!this.roster.has(port) || this.ownsAll(burst)) {
      port.runBurst(burst);
      return;
    }
    const { bytes, starts, ends, count } = burst;
    for (let i = 0; i < count; i++) {
      const start = starts[i];
      const end = ends[i];
      const shard = this.shardOfPlain(start, end);
      // Any other frame is parsed in its turn, and steered then.
      if (shard < 0 || shard === this.index) this.gather(port, bytes, start, end);
      else this.sendFrame(shard, port, bytes, start, end);
      // So that it does not fall behind the later frames of its flow.
      if (shard < 0) this.burst.flush();
    }
    this.burst.flush();
  }

  takesUnread(face: Port, unread: UnreadNdn): boolean {
    return !this.pipeline.dry && !this.retired && this.roster.has(face) && this.names.takesUnread(face, unread);
  }

  cachesElsewhere(cs: FwdObject, data: Packet, unsolicited: boolean): boolean {
    return this.names.tours.cachesElsewhere(cs, data, unsolicited);
  }

  /** The shard that a dry run of the packet belongs in. */
  homeOf(packet: Packet): number {
    return packet.ndn.type === NdnType.None ? this.shardOfFrame(packet) : this.names.tables.homeOf(packet);
  }

  run(port: Port, packet: Packet): void {
    this.steered = true;
    port.input(packet);
  }

  private shardOfFrame(packet: Packet): number {
    // The link layer of a face is with its port.
    return packet.depth === 0 && packet.etherType === Ether.Ndn ? 0 : flowHash(packet) % this.count;
  }

  /** Of a frame in `view`; -1 if it is not plain. */
  private shardOfPlain(start: number, end: number): number {
    if (this.retired) return 0;
    const shape = shapeOf(this.view, start, end - start);
    return shape === Shape.Other ? -1 : plainFlowHash(this.view, start, shape) % this.count;
  }

  /** Whether no frame is known to be another shard's. It leaves them in `view`. */
  private ownsAll({ bytes, starts, ends, count }: FrameBurst): boolean {
    if (bytes !== this.viewed) this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.viewed = bytes;
    for (let i = 0; i < count; i++) {
      const shard = this.shardOfPlain(starts[i], ends[i]);
      if (shard !== this.index && shard >= 0) return false;
    }
    return true;
  }

  private sendFrame(shard: number, port: Port, bytes: Uint8Array, start: number, end: number): void {
    if (!this.outbox.sendFrame(shard, Errand.InputFrame, port, bytes, start, end)) countOverflow(port, end - start);
  }

  private gather(port: Port, bytes: Uint8Array, start: number, end: number): void {
    if (port !== this.burstPort) this.burst.flush();
    this.burstPort = port;
    this.burst.add(bytes, start, end);
  }

  private hearNews(): void {
    this.news.look();
    this.news.hear();
  }

  // ---- Packets from other shards ----

  prepare(): void {
    this.news.look();
    this.role.catchUp?.();
    this.news.hear();
  }

  take(ring: Ring, at: number): void {
    // A port that has gone has no counters left to count the packet in.
    const port = this.roster.portAt(nidAt(ring, at), serialAt(ring, at));
    if (port === undefined) return;
    const errand = errandAt(ring, at);
    if (errand !== Errand.InputFrame) this.burst.flush();
    if (hasShortHead(errand)) this.takeUnparsed(errand, port, ring, at);
    else if (errand === Errand.Transmit && port instanceof LinkFace && unpackForLink(ring, at, this.bareNdn)) {
      port.sendBare(this.bareNdn);
    } else this.takeParsed(errand, port, ring, at);
  }

  finish(): void {
    this.burst.flush();
  }

  private takeUnparsed(errand: Errand, port: Port, ring: Ring, at: number): void {
    const { bytes } = ring;
    const start = bytesStartAt(at);
    const end = bytesEndAt(ring, at);
    if (errand === Errand.ArriveNdn || errand === Errand.ArriveHome) {
      const unread = this.unread.set(ring.plainBytes, start, end, end, tokenLengthAt(ring, at));
      if (!this.retired) this.names.read(port, unread, errand === Errand.ArriveHome, argumentAt(ring, at));
      else if (!this.outbox.sendUnread(0, Errand.ArriveNdn, port, unread, 0)) countOverflow(port, end - start);
    } else if (errand === Errand.TransmitRun) {
      (port as LinkFace).sendRun(ring.plainBytes, start, end, argumentAt(ring, at));
    } else if (errand === Errand.TransmitFrame) {
      const { bareFrame } = this;
      bareFrame.bytes = bytes;
      bareFrame.start = start;
      bareFrame.end = end;
      port.sendBare(bareFrame);
    } else if (errand === Errand.InputFrame && !this.retired) this.gather(port, bytes, start, end);
    else port.receive(bytes, start, end);
  }

  private takeParsed(errand: Errand, port: Port, ring: Ring, at: number): void {
    const packet = this.pipeline.arrival;
    const parsed = unpack(ring, at, packet);
    if (errand === Errand.Transmit) port.sendBare(packet);
    else if (!parsed) port.countUnparsable(packet.wireLength);
    else if (this.retired) {
      if (!isCounted(errand)) this.outbox.handOver(0, Errand.Input, port, packet);
    } else if (errand === Errand.Input) this.run(port, packet);
    else if (errand === Errand.InputAgain) port.inputAgain(packet);
    else this.names.take(errand, port, packet, argumentAt(ring, at), noteAt(ring, at));
  }
}
