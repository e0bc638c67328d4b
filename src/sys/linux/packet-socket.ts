import type { FrameHandler } from '../frame-device';
import type { IoOwner } from '../io-owner';
import { FrameQueue } from './frame-queue';
import { KernelQueue } from './kernel-queue';
import { libc, offThread } from './libc';
import { bindToDevice, openPacketSocket, PacketOption, Protocol } from './packet-setup';
import { QueueReader } from './queue-reader';
import { RingReader } from './ring-reader';
import { setOption, tryOption } from './sockets';

/** What a socket joins on a device. */
const enum Membership {
  Group = 0,
  Promiscuous = 1,
}

/** All that a socket wants of a device that is the host's: frames of one type, to the device or to one group. */
export interface FrameFilter {
  readonly etherType: number;
  readonly group: Uint8Array | undefined;
}

/**
 * AF_PACKET, with Linux's offloads kept in both directions. One socket writes with sendmmsg, and another reads from a
 * ring; if that ring stalls, the first takes over the reading. They move from device to device with no privilege.
 */
export class PacketSocket extends FrameQueue {
  private reader: RingReader | QueueReader;
  private readonly kernelQueue: KernelQueue;
  /** Of the device; 0 for none. */
  private index = 0;
  /**
   * The host at the far end of a veth answers within our call that sends. Looking in the ring for that is free, and
   * saves a trip round the event loop. It is done once a batch, or two hosts could keep a batch from ever ending.
   */
  private readonly answers = {
    flush: (): void => (this.reader instanceof RingReader ? this.reader.read() : undefined),
  };
  private answeredAt = Number.NaN;

  /** The sockets get nothing, and leave every device alone, until `start`. */
  static async open(owner: IoOwner): Promise<PacketSocket> {
    const ring = await RingReader.open(owner);
    try {
      return new PacketSocket(owner, openPacketSocket(), ring);
    } catch (error) {
      ring.close();
      throw error;
    }
  }

  /** It has no ring, since a host may have many devices, and most of them no such frames. */
  static openFiltered(owner: IoOwner, filter: FrameFilter): PacketSocket {
    return new PacketSocket(owner, openPacketSocket(), undefined, filter);
  }

  /** It receives nothing, and changes nothing about its device. */
  static openSender(owner: IoOwner): PacketSocket {
    return PacketSocket.openFiltered(owner, { etherType: Protocol.None, group: undefined });
  }

  private constructor(
    owner: IoOwner,
    fd: number,
    ring: RingReader | undefined,
    private readonly filter?: FrameFilter,
  ) {
    super(owner, fd);
    this.reader = ring ?? new QueueReader(fd);
    this.kernelQueue = new KernelQueue(owner.batch, fd);
    for (let i = 0; i < this.vector.capacity; i++) this.vector.setMessage(i, i, 1);
  }

  override get backlog(): number {
    return this.closed ? 0 : this.queuedBytes + this.kernelQueue.bytes;
  }

  start(index: number, handler: FrameHandler): void {
    const { reader } = this;
    this.handler = handler;
    this.index = index;
    const type = this.filter?.etherType;
    const protocol = type === undefined ? Protocol.All : (type >> 8) | ((type & 0xff) << 8);
    bindToDevice(this.fd, index, reader instanceof RingReader ? Protocol.None : protocol);
    const membership = this.membership();
    if (membership !== undefined) setOption(this.fd, PacketOption.Level, PacketOption.AddMembership, membership);
    if (this.filter !== undefined) this.poller.startReading();
    if (!(reader instanceof RingReader)) return;
    bindToDevice(reader.fd, index, Protocol.All);
    reader.start(handler, () => this.leaveRing());
  }

  /** Lets go of a device that is still there. One that is deleted has let go by itself. */
  stop(): void {
    const membership = this.membership();
    if (membership !== undefined) tryOption(this.fd, PacketOption.Level, PacketOption.DropMembership, membership);
    bindToDevice(this.reader instanceof RingReader ? this.reader.fd : this.fd, 0, Protocol.NoMore);
    this.index = 0;
  }

  protected override wrote(): void {
    const { batch } = this.owner;
    if (this.answeredAt === batch.now) return;
    this.answeredAt = batch.now;
    batch.flushLater(this.answers);
  }

  protected write(count: number): number {
    return libc.sendmmsg(this.fd, this.vector.words, count, 0);
  }

  protected read(): void {
    if (this.reader instanceof QueueReader) this.reader.read(this.handler as FrameHandler);
  }

  protected release(): void {
    if (this.reader instanceof RingReader) this.reader.close();
    else this.reader.stopped = true;
    void offThread(libc.close, this.fd);
  }

  /** struct packet_mreq. */
  private membership(): Int32Array | undefined {
    if (this.filter === undefined) return Int32Array.of(this.index, Membership.Promiscuous, 0, 0);
    const { group } = this.filter;
    if (group === undefined) return undefined;
    const request = Int32Array.of(this.index, Membership.Group | (group.length << 16), 0, 0);
    new Uint8Array(request.buffer).set(group, 8);
    return request;
  }

  /** For good: a new ring would take tens of milliseconds, and the device that gave one such frame will give more. */
  private leaveRing(): void {
    this.reader = new QueueReader(this.fd);
    this.poller.startReading();
    if (this.index !== 0) bindToDevice(this.fd, this.index, Protocol.All);
    this.handler?.warn('Linux stalled the receive ring on a super-frame; frames are now read more slowly, without it');
  }
}
