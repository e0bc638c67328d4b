// The way of a packet between the shards of a context:
//
//   a port of the first shard -> the shard of its flow or name -> input and output actions -> the port, in the first
//
// A packet runs all its actions in one shard, and each shard applies a transaction in one step. So no packet sees a
// part of a change, and the shards need never wait for each other.
import type { Context } from '../core/context';
import type { FwdObject } from '../core/object';
import { Ether } from '../forwarder/faces/transports/ethernet-station';
import { NdnType } from '../packet/ndn-header';
import type { Packet } from '../packet/packet';
import { RX } from '../pipeline/frame-counters';
import { Pipeline, type Steering } from '../pipeline/pipeline';
import type { Port } from '../pipeline/port';
import { Shape, shapeOf } from '../specialiser/paths/plain-frames';
import { copyBytes } from '../sys/copy-bytes';
import { BurstGatherer, type FrameBurst } from '../sys/frame-burst';
import { flowHash, plainFlowHash } from './flow-hash';
import type { SharedMemory } from './memory';
import { NameSteering } from './name-steering';
import { News } from './news';
import { Errand, errandAt, frameLengthAt, frameStartAt, nidAt, pack, reserveFrame, serialAt, unpack } from './parcel';
import { Ring } from './ring';

export const OVERFLOW = 'shard-overflow';

/** From one ring, before its writer gets the room back and other work has a turn. */
const TURN_PACKETS = 256;

type WaitAsync = (words: Int32Array, at: number, value: number) => { value: string | Promise<string> };
const waitAsync = (Atomics as unknown as { waitAsync: WaitAsync }).waitAsync;

/** One shard's ends of the rings. */
export class Exchange implements Steering {
  readonly names: NameSteering;
  private readonly count: number;
  private readonly pipeline: Pipeline;
  private readonly news: News;
  private readonly outgoing: Ring[];
  private readonly incoming: Ring[];
  /** By NID. A serial is never reused, so a packet on its way cannot reach a later port with the same NID. */
  private readonly ports: (Port | undefined)[] = [];
  private readonly serials: number[] = [];
  /** This shard's frames of one port, to run together. */
  private readonly burst = new BurstGatherer({ receiveBurst: (burst) => this.burstPort?.runBurst(burst) });
  private burstPort: Port | undefined = undefined;
  private readonly bareFrame: Packet;
  private viewed: Uint8Array | undefined = undefined;
  private view: DataView = new DataView(new ArrayBuffer(0));
  /** The packet in hand has been steered already. */
  private steered = false;
  private flushing = false;
  private told = false;
  private closed = false;

  /** `catchUp` brings the objects up to date: in the first shard it sends what has changed, and elsewhere applies it. */
  constructor(
    private readonly context: Context,
    private readonly memory: SharedMemory,
    private readonly index: number,
    private readonly catchUp: () => void,
  ) {
    this.count = memory.bells.length;
    this.pipeline = context.services.get(Pipeline);
    this.bareFrame = this.pipeline.newPacket();
    this.names = new NameSteering(context, this.count);
    this.news = new News(context, memory, index);
    this.outgoing = memory.packets[index].map((ring) => new Ring(ring));
    this.incoming = memory.packets.map((rings) => new Ring(rings[index]));
    context.clock.defer(this.listen);
  }

  close(): void {
    this.closed = true;
    this.wake(this.index);
  }

  enrol(port: Port, serial: number): void {
    while (this.ports.length <= port.nid) this.serials[this.ports.push(undefined) - 1] = 0;
    this.ports[port.nid] = port;
    this.serials[port.nid] = serial;
    port.onCleanup(() => {
      this.ports[port.nid] = undefined;
    });
  }

  /** 0 if it is not enrolled. */
  serialOf(port: Port): number {
    return this.ports[port.nid] === port ? this.serials[port.nid] : 0;
  }

  portWith(nid: number): Port | undefined {
    return this.ports[nid];
  }

  portAt(nid: number, serial: number): Port | undefined {
    return this.serials[nid] === serial ? this.ports[nid] : undefined;
  }

  tell(object: FwdObject, words: ArrayLike<number>): void {
    this.news.tell(object, words);
    this.told = true;
    this.flushLater();
  }

  diverts(port: Port, packet: Packet, injected = false): boolean {
    const { pipeline, steered } = this;
    this.steered = false;
    if (pipeline.dry) return false;
    const arriving = pipeline.idle;
    if (arriving && this.news.waiting) this.hearNews();
    // A packet that actions hand to another port stays where it is, unless it goes to meet the PIT there.
    if (steered || !(arriving || injected || packet.ndn.type !== NdnType.None)) return false;
    const shard = this.shardOf(packet);
    if (shard === this.index || this.ports[port.nid] !== port) return false;
    const errand = packet.ndn.type === NdnType.None ? Errand.Input : this.names.errand;
    if (!arriving) packet.serialize();
    this.handOver(shard, errand, port, packet, !arriving);
    return errand !== Errand.Offer;
  }

  split(port: Port, burst: FrameBurst): void {
    const { bytes, starts, ends, count } = burst;
    if (this.news.waiting) this.hearNews();
    if (bytes !== this.viewed) this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.viewed = bytes;
    const enrolled = this.ports[port.nid] === port;
    for (let i = 0; i < count; i++) {
      const start = starts[i];
      const end = ends[i];
      const shape = enrolled ? shapeOf(this.view, start, end - start) : Shape.Other;
      // Any other frame is parsed in its turn, and steered then.
      const shard = shape === Shape.Other ? this.index : (plainFlowHash(this.view, start, shape) >>> 1) % this.count;
      if (shard === this.index) this.gather(port, bytes, start, end);
      else if (!this.sendFrame(shard, Errand.InputFrame, port, bytes, start, end))
        this.countOverflow(port, end - start);
      // So that it does not fall behind the later frames of its flow.
      if (shape === Shape.Other) this.burst.flush();
    }
    this.burst.flush();
  }

  /** The shard that a dry run of the packet belongs in. */
  homeOf(packet: Packet): number {
    const shard = this.shardOf(packet);
    return packet.ndn.type === NdnType.None || this.names.errand === Errand.Input ? shard : 0;
  }

  /** False if too much is waiting for that shard. */
  send(shard: number, errand: Errand, port: Port, packet: Packet, withMetadata: boolean): boolean {
    this.flushLater();
    return pack(this.outgoing[shard], errand, port.nid, this.serials[port.nid], packet, withMetadata);
  }

  /** As `send`, for a frame that is no more than its bytes. */
  sendFrame(shard: number, errand: Errand, { nid }: Port, bytes: Uint8Array, start: number, end: number): boolean {
    const ring = this.outgoing[shard];
    const at = reserveFrame(ring, errand, nid, this.serials[nid], end - start);
    if (at >= 0) copyBytes(bytes, start, end, ring.bytes, at);
    this.flushLater();
    return at >= 0;
  }

  /** Takes all that is waiting now. */
  drain(): void {
    this.context.guard(() => this.receive(Number.POSITIVE_INFINITY));
  }

  flush(): void {
    this.flushing = false;
    // A packet must not overtake the change that it follows.
    if (this.index === 0) this.catchUp();
    for (let shard = 0; shard < this.count; shard++) {
      if (this.outgoing[shard].publish() || (this.told && shard !== this.index)) this.wake(shard);
    }
    this.told = false;
  }

  flushLater(): void {
    if (this.flushing) return;
    this.flushing = true;
    this.context.batch.flushLater(this);
  }

  private shardOf(packet: Packet): number {
    if (packet.ndn.type !== NdnType.None) return this.index === 0 ? this.names.choose(packet) : this.index;
    // The link layer of a face is with its port.
    return packet.depth === 0 && packet.etherType === Ether.Ndn ? 0 : (flowHash(packet) >>> 1) % this.count;
  }

  private handOver(shard: number, errand: Errand, port: Port, packet: Packet, withMetadata: boolean): void {
    if (this.send(shard, errand, port, packet, withMetadata)) return;
    if (errand === Errand.Offer) port.counters.drop(OVERFLOW);
    else this.countOverflow(port, packet.wireLength);
  }

  private countOverflow({ counters, overhead }: Port, length: number): void {
    counters.addPacket(RX.packets, RX.octets, length + overhead);
    counters.addPacket(RX.errorPackets, RX.errorOctets, length + overhead);
    counters.drop(OVERFLOW);
  }

  private wake(shard: number): void {
    Atomics.add(this.memory.bells[shard], 0, 1);
    Atomics.notify(this.memory.bells[shard], 0);
  }

  private readonly listen = (): void => {
    const { context } = this;
    if (this.closed) return;
    const bell = this.memory.bells[this.index];
    const rung = Atomics.load(bell, 0);
    context.guard(this.takeTurn);
    const wait = this.incoming.some(hasUnread) ? undefined : waitAsync(bell, 0, rung).value;
    if (wait instanceof Promise) void wait.then(this.listen);
    else context.clock.defer(this.listen);
  };

  private readonly takeTurn = (): void => this.receive(TURN_PACKETS);

  private hearNews(): void {
    this.news.look();
    this.news.hear();
  }

  private receive(most: number): void {
    const { incoming } = this;
    for (const ring of incoming) ring.look();
    this.news.look();
    if (this.index !== 0) this.catchUp();
    if (this.closed) return;
    this.news.hear();
    for (const ring of incoming) {
      for (let taken = 0; taken < most && ring.unread; taken++) this.perform(ring, ring.next());
      this.burst.flush();
      ring.release();
    }
  }

  private gather(port: Port, bytes: Uint8Array, start: number, end: number): void {
    if (port !== this.burstPort) this.burst.flush();
    this.burstPort = port;
    this.burst.add(bytes, start, end);
  }

  private perform(ring: Ring, at: number): void {
    // A port that has gone has no counters left to count the packet in.
    const port = this.portAt(nidAt(ring, at), serialAt(ring, at));
    if (port === undefined) return;
    const errand = errandAt(ring, at);
    if (errand !== Errand.InputFrame) this.burst.flush();
    if (errand >= Errand.Input) this.takePacket(errand, port, ring, at);
    else this.takeFrame(errand, port, ring.bytes, frameStartAt(at), frameStartAt(at) + frameLengthAt(ring, at));
  }

  private takeFrame(errand: Errand, port: Port, bytes: Uint8Array, start: number, end: number): void {
    if (errand === Errand.InputFrame) this.gather(port, bytes, start, end);
    else if (errand === Errand.ArriveFrame) port.receive(bytes, start, end);
    else {
      const { bareFrame } = this;
      bareFrame.bytes = bytes;
      bareFrame.start = start;
      bareFrame.end = end;
      port.sendBare(bareFrame);
    }
  }

  private takePacket(errand: Errand, port: Port, ring: Ring, at: number): void {
    const packet = this.pipeline.arrival;
    const parsed = unpack(ring, at, packet);
    if (errand === Errand.Transmit) port.sendBare(packet);
    else if (!parsed) port.countUnparsable(packet.wireLength);
    else if (errand === Errand.Offer) {
      if (this.names.isAwaited(packet)) port.inputAgain(packet);
    } else if (errand === Errand.Seek && this.index > 0 && !this.names.isCached(packet)) {
      this.handOver(this.index - 1, errand, port, packet, true);
    } else {
      this.steered = true;
      port.input(packet);
    }
  }
}

const hasUnread = (ring: Ring): boolean => ring.unread;
