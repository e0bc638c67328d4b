import { type FrameHandler, Offload } from '../frame-device';
import type { IoOwner } from '../io-owner';
import type { Mapping } from '../queues';
import { type EdgePoller, edgePoller } from './edge-poller';
import { FrameLimit } from './frame-queue';
import { libc, offThread } from './libc';
import { dropCounter, FrameStatus, MSG_TRUNC, openPacketSocket, restoreFrame } from './packet-setup';
import { mapRing, ReceiveRing, Ring } from './receive-ring';
import { viewOf } from './shared-memory';
import { takeError } from './sockets';
import { Virtio } from './virtio-header';

/**
 * A packet socket that only receives, into a ring.
 *
 * When Linux cannot describe a super-frame in a virtio header (UDP to be fragmented, SCTP, ESP), it drops the frame but
 * leaves its slot marked as taken, and drops every later frame too. So drops while the ring has room mean a stall.
 */
export class RingReader {
  private readonly offload = new Offload();
  private readonly poller: EdgePoller;
  private readonly takeDrops: () => number;
  /** For frames that are too long for the ring. */
  private long: Uint8Array | undefined = undefined;
  private listener: { readonly handler: FrameHandler; stalled(): void } | undefined = undefined;
  private readSinceCheck = 0;
  private closed = false;

  static async open(owner: IoOwner): Promise<RingReader> {
    const fd = openPacketSocket();
    try {
      const memory = await mapRing(fd);
      return new RingReader(owner, fd, new ReceiveRing(memory.buffer), () => {
        // The ring is empty from then on.
        memory.detach();
        void offThread(libc.close, fd);
      });
    } catch (error) {
      libc.close(fd);
      throw error;
    }
  }

  /** For a socket that another thread has opened, and will close. */
  static borrow(owner: IoOwner, fd: number, ring: Mapping): RingReader {
    return new RingReader(owner, fd, new ReceiveRing(viewOf(ring)), () => {});
  }

  private constructor(
    owner: IoOwner,
    readonly fd: number,
    private readonly ring: ReceiveRing,
    private readonly release: () => void,
  ) {
    this.takeDrops = dropCounter(fd);
    const check = { flush: (): void => this.check() };
    this.poller = edgePoller(owner, fd, (failed) => {
      // The device went down, which netlink also tells.
      if (failed) takeError(fd);
      try {
        this.read();
      } finally {
        // After the frames have been sent on, so that they do not wait for it.
        owner.batch.flushLater(check);
      }
    });
  }

  start(handler: FrameHandler, stalled: () => void): void {
    this.listener = { handler, stalled };
    this.poller.start();
  }

  /** Hands over one turn's frames. */
  read(): void {
    const { ring, listener } = this;
    if (listener === undefined || this.closed) return;
    try {
      this.gather(listener.handler);
      listener.handler.endBurst();
    } finally {
      ring.release();
    }
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.poller.close();
    this.release();
  }

  private gather(handler: FrameHandler): void {
    const { ring } = this;
    for (let frames = 0, bytes = 0; frames < FrameLimit.TurnFrames && bytes < FrameLimit.TurnBytes; frames++) {
      const { status } = ring;
      if ((status & FrameStatus.Ready) === 0) return;
      bytes += ring.length;
      this.readSinceCheck++;
      try {
        if (status & FrameStatus.Queued) this.readLong(status, handler);
        else if (ring.whole) this.deliver(ring.bytes, ring.start, status, handler);
        else handler.lost('kernel-overflow', 1);
      } finally {
        ring.advance();
      }
    }
  }

  private check(): void {
    const { listener, readSinceCheck } = this;
    if (this.closed || listener === undefined) return;
    this.readSinceCheck = 0;
    const drops = this.takeDrops();
    const unread = (this.ring.status & FrameStatus.Ready) !== 0;
    if (unread) this.poller.again();
    if (drops === 0) return;
    const stalled = !unread && readSinceCheck < Ring.Slots;
    // Of a stall, the first drop is the frame that caused it.
    if (stalled) listener.handler.lost('unknown-offload', 1);
    listener.handler.lost('kernel-overflow', stalled ? drops - 1 + this.takeDrops() : drops);
    if (!stalled) return;
    listener.stalled();
    this.close();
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

  private deliver(bytes: Uint8Array, at: number, status: number, handler: FrameHandler): void {
    const { ring, offload } = this;
    if (ring.outgoing) return;
    const start = restoreFrame(bytes, at, status, ring.tag, offload);
    if (bytes === ring.bytes) handler.gatherFrame(bytes, start, at + ring.length, offload);
    else handler.receiveFrame(bytes, start, at + ring.length, offload);
  }
}
