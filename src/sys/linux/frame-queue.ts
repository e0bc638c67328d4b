import { copyBytes } from '../copy-bytes';
import type { FrameDevice, FrameHandler, FrameLoss, Offload } from '../frame-device';
import type { IoOwner } from '../io-owner';
import { SendQueue } from '../send-queue';
import { AddressCache, addressOf, Errno, errno, libc } from './libc';
import { MessageVector } from './message-vector';
import { Poller } from './poller';
import { Virtio, writeVirtioHeader } from './virtio-header';

export const enum FrameLimit {
  /** A 64 KiB super-frame, with room for its link headers. */
  Bytes = 66_560,
  /** What is read in one turn, after which other devices get theirs. */
  TurnFrames = 256,
  TurnBytes = 1_048_576,
  TurnsToEmpty = 8,
  /** From this length on, a system call of its own costs a frame less than a copy into the queue. */
  DirectBytes = 8192,
}

const LOSSES: Readonly<Record<number, FrameLoss>> = {
  [Errno.EMSGSIZE]: 'too-big',
  [Errno.ENETDOWN]: 'port-down',
  [Errno.ENXIO]: 'port-down',
  [Errno.EIO]: 'port-down',
  [Errno.ENOBUFS]: 'queue-full',
};

/** What packet sockets and TAP devices share: a descriptor that takes frames with a virtio header in front. */
export abstract class FrameQueue extends SendQueue<undefined> implements FrameDevice {
  protected handler: FrameHandler | undefined = undefined;
  protected readonly poller: Poller;
  protected readonly vector = new MessageVector(64);
  protected readonly parts = this.vector.parts();
  private readonly header = new Uint8Array(Virtio.Size);
  private readonly headerAddress = addressOf(this.header);
  private readonly queueMemory = new AddressCache();
  private readonly frameMemory = new AddressCache();

  constructor(
    owner: IoOwner,
    protected readonly fd: number,
  ) {
    super(owner);
    this.poller = new Poller(owner, fd, { readable: () => this.read(), writable: () => this.resume() });
  }

  abstract start(index: number, handler: FrameHandler): void;
  protected abstract read(): void;
  /** Writes some of the vector's first `count` parts, a frame each. Returns how many, or -1 with errno set. */
  protected abstract write(count: number): number;
  protected abstract release(): void;

  get backlog(): number {
    return this.queuedBytes;
  }

  /** Frames were written, or are about to be. */
  protected wrote(): void {}

  sendFrame(bytes: Uint8Array, start: number, end: number, offload?: Offload): boolean {
    if (end - start >= FrameLimit.DirectBytes && this.sendDirectly(bytes, start, end, offload)) return true;
    const at = this.reserve(Virtio.Size + end - start);
    if (at < 0) return false;
    writeVirtioHeader(this.outgoing, at, bytes, start, offload);
    copyBytes(bytes, start, end, this.outgoing, at + Virtio.Size);
    return true;
  }

  /** Hands over the frames that are waiting now, before it is closed. */
  readRest(): void {
    for (let turn = 0; turn < FrameLimit.TurnsToEmpty && !this.closed; turn++) this.read();
  }

  close(): void {
    this.shut();
    if (!this.poller.close()) return;
    // Its port may live on, with other queues.
    if (this.count > 0) this.handler?.lost('queue-full', this.count);
    this.release();
  }

  protected drain(): void {
    const { vector, queueMemory, offsets, lengths } = this;
    this.wrote();
    for (let next = 0; next < this.count && !this.closed; ) {
      queueMemory.follow(this.outgoing);
      const count = Math.min(this.count - next, vector.capacity);
      for (let i = 0; i < count; i++) vector.setPart(i, queueMemory.address + offsets[next + i], lengths[next + i]);
      let sent = this.write(count);
      // A packet socket fails one send to report that its device was down earlier.
      if (sent < 0 && errno() === Errno.ENETDOWN) sent = this.write(count);
      const done = sent >= 0 ? sent : this.giveUp(errno()) ? 1 : 0;
      for (let i = 0; i < done; i++) lengths[next++] = -1;
      if (this.blocked) return;
    }
  }

  /** False if the frame was not written, and is to go by the queue, which deals with errors. */
  private sendDirectly(bytes: Uint8Array, start: number, end: number, offload: Offload | undefined): boolean {
    this.flush();
    if (this.count > 0 || this.closed) return false;
    this.wrote();
    writeVirtioHeader(this.header, 0, bytes, start, offload);
    this.frameMemory.follow(bytes);
    this.vector.setPart(0, this.headerAddress, Virtio.Size);
    this.vector.setPart(1, this.frameMemory.address + start, end - start);
    return libc.writev(this.fd, this.parts, 2) >= 0;
  }

  /** Deals with a frame that was not written. True if it is lost, false if it is to be tried again. */
  private giveUp(failure: number): boolean {
    if (failure === Errno.EINTR) return false;
    if (failure !== Errno.EAGAIN) this.handler?.lost(LOSSES[failure] ?? 'send-failed', 1);
    else {
      this.blocked = true;
      this.poller.awaitRoom();
    }
    return failure !== Errno.EAGAIN;
  }
}
