import { type FrameHandler, Offload } from '../frame-device';
import type { IoOwner } from '../io-owner';
import { FrameLimit, FrameQueue } from './frame-queue';
import { check, libc, offThread } from './libc';
import { PacketOption, ReceiveRing, SlotStatus } from './receive-ring';
import { enlargeBuffers, readOption, SocketType, setOption, takeError, tryOption, withSocket } from './sockets';
import { readVirtioHeader, Virtio } from './virtio-header';

const AF_PACKET = 17;
/** ETH_P_ALL, in network byte order. */
const ALL_PROTOCOLS = 0x0300;
const PROMISCUOUS = 1;
const MSG_TRUNC = 0x20;
const MAC_ADDRESS_BYTES = 12;
const TAG_BYTES = 4;

/** An AF_PACKET socket. It reads from a ring, writes with sendmmsg, and keeps Linux's offloads in both directions. */
export class PacketSocket extends FrameQueue {
  private readonly offload = new Offload();
  /** For frames that are too long for the ring. */
  private long: Buffer | undefined = undefined;
  /**
   * The host at the far end of a veth answers within our call that sends. Looking in the ring for that is free, and
   * saves a trip round the event loop. It is done once a batch, or two hosts could keep a batch from ever ending.
   */
  private readonly answers = { flush: (): void => this.read(false) };
  private answeredAt = Number.NaN;

  /** The socket gets nothing, and leaves every device alone, until `start`. */
  static async open(owner: IoOwner): Promise<PacketSocket> {
    const fd = withSocket(AF_PACKET, SocketType.Raw, (fd) => {
      enlargeBuffers(fd);
      setOption(fd, PacketOption.Level, PacketOption.VirtioHeader, 1);
      tryOption(fd, PacketOption.Level, PacketOption.IgnoreOutgoing, 1);
      return fd;
    });
    try {
      return new PacketSocket(owner, fd, await ReceiveRing.attach(fd));
    } catch (error) {
      libc.close(fd);
      throw error;
    }
  }

  private constructor(
    owner: IoOwner,
    fd: number,
    private readonly ring: ReceiveRing,
  ) {
    super(owner, fd);
    for (let i = 0; i < this.vector.capacity; i++) this.vector.setMessage(i, i, 1);
  }

  start(index: number, handler: FrameHandler): void {
    this.handler = handler;
    const address = Int32Array.of(AF_PACKET | (ALL_PROTOCOLS << 16), index, 0, 0, 0);
    check('bind', libc.bind(this.fd, address, address.byteLength));
    setOption(this.fd, PacketOption.Level, PacketOption.AddMembership, Int32Array.of(index, PROMISCUOUS, 0, 0));
    this.poller.startReading();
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

  protected read(failed: boolean): void {
    // The device went down, which netlink also tells.
    if (failed) takeError(this.fd);
    const { ring } = this;
    const handler = this.handler as FrameHandler;
    let frames = 0;
    let seen = 0;
    for (let bytes = 0; frames < FrameLimit.TurnFrames && bytes < FrameLimit.TurnBytes && !this.closed; frames++) {
      const { status } = ring;
      if ((status & SlotStatus.Ready) === 0) break;
      seen |= status;
      bytes += ring.length;
      try {
        if (status & SlotStatus.Queued) this.readLong(status, handler);
        else if (ring.whole) this.deliver(ring.bytes, ring.start, status, handler);
        else handler.lost('kernel-overflow', 1);
      } finally {
        ring.advance();
      }
    }
    // Only a later frame is marked as losing, and after a burst there may be none.
    if ((seen & SlotStatus.Losing || frames === FrameLimit.TurnFrames) && !this.closed) {
      const [, drops] = readOption(this.fd, PacketOption.Level, PacketOption.Statistics, 2);
      if (drops > 0) handler.lost('kernel-overflow', drops);
    }
  }

  protected release(): void {
    this.ring.detach();
    void offThread(libc.close, this.fd);
  }

  private readLong(status: number, handler: FrameHandler): void {
    this.long ??= Buffer.alloc(FrameLimit.Bytes);
    const { long } = this;
    let length = libc.recv(this.fd, long, long.length, MSG_TRUNC);
    // A pending error comes out first, and leaves the frame in the queue.
    if (length < 0) length = libc.recv(this.fd, long, long.length, MSG_TRUNC);
    if (length > long.length) handler.lost('oversized', 1);
    else if (length !== Virtio.Size + this.ring.length) handler.lost('kernel-overflow', 1);
    else this.deliver(long, Virtio.Size, status, handler);
  }

  private deliver(bytes: Buffer, at: number, status: number, handler: FrameHandler): void {
    const { ring, offload } = this;
    if (ring.outgoing) return;
    readVirtioHeader(bytes, at - Virtio.Size, offload);
    let start = at;
    if (status & SlotStatus.Tagged) {
      // The virtio header has been read, so the addresses can move back over it.
      start -= TAG_BYTES;
      for (let i = 0; i < MAC_ADDRESS_BYTES; i++) bytes[start + i] = bytes[at + i];
      bytes.writeInt32BE(ring.tag, start + MAC_ADDRESS_BYTES);
      if (offload.checksumStart >= 0) offload.checksumStart += TAG_BYTES;
    }
    handler.receiveFrame(bytes, start, at + ring.length, offload);
  }
}
