import type { IoOwner } from '../io-owner';
import { FrameQueue } from './frame-queue';
import { KernelQueue } from './kernel-queue';
import { libc } from './libc';

/** A packet socket that writes with sendmmsg. */
export abstract class PacketWriter extends FrameQueue {
  private readonly kernelQueue: KernelQueue;
  /**
   * The host at the far end of a veth answers within our call that sends. Looking in the ring for that is free, and
   * saves a trip round the event loop. It is done once a batch, or two hosts could keep a batch from ever ending.
   */
  private readonly answers = { flush: (): void => this.readRing() };
  private answeredAt = Number.NaN;

  constructor(owner: IoOwner, fd: number) {
    super(owner, fd);
    this.kernelQueue = new KernelQueue(owner.batch, fd);
    for (let i = 0; i < this.vector.capacity; i++) this.vector.setMessage(i, i, 1);
  }

  /** Hands over one turn's frames, if it has a ring. */
  protected abstract readRing(): void;

  override get backlog(): number {
    return this.closed ? 0 : this.queuedBytes + this.kernelQueue.bytes;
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
}
