import { type FrameHandler, Offload } from '../frame-device';
import type { IoOwner } from '../io-owner';
import type { TapQueue } from '../queues';
import { FrameLimit, FrameQueue } from './frame-queue';
import { Errno, errno, libc } from './libc';
import { findLink } from './links';
import type { TapQueues } from './tap-queues';
import { openTap, requestFor, Tun } from './tap-setup';
import { readVirtioHeader, Virtio } from './virtio-header';

/** A TAP device, which lasts until it is closed. Linux gives one frame a call, so its batches are super-frames. */
export class TapDevice extends FrameQueue {
  private readonly offload = new Offload();
  private readonly bytes = Buffer.alloc(FrameLimit.Bytes);
  private index = 0;
  /** Set if it was made with a queue for each of several threads. */
  queues: TapQueues | undefined = undefined;
  private countedDrops: Int32Array = new Int32Array(1);
  private borrowed = false;

  static open(owner: IoOwner, name: string): TapDevice {
    return new TapDevice(owner, openTap(name, Tun.Flags | Tun.Exclusive));
  }

  /** It takes charge of `queues`, even if it throws. */
  static openFor(threads: number, owner: IoOwner, name: string, queues: TapQueues): TapDevice {
    let device: TapDevice | undefined;
    try {
      device = new TapDevice(owner, openTap(name, Tun.Flags | Tun.Exclusive | Tun.MultiQueue));
      queues.open(name, threads - 1);
    } catch (error) {
      queues.close();
      device?.close();
      throw error;
    }
    device.queues = queues;
    device.countedDrops = queues.countedDrops;
    return device;
  }

  static borrow(owner: IoOwner, { fd, countedDrops }: TapQueue): TapDevice {
    const device = new TapDevice(owner, fd);
    device.countedDrops = countedDrops;
    device.borrowed = true;
    return device;
  }

  /** Whether the device still exists, in this namespace or another. */
  get attached(): boolean {
    return !this.closed && libc.ioctl(this.fd, Tun.GetInterface, requestFor('', 0)) === 0;
  }

  start(index: number, handler: FrameHandler): void {
    this.handler = handler;
    this.index = index;
    if (this.queues !== undefined) this.queues.deviceIndex = index;
    if (!this.borrowed) this.countedDrops[0] = findLink(index)?.transmitDrops ?? 0;
    this.poller.startReading();
  }

  protected write(): number {
    return libc.writev(this.fd, this.parts, 1) < 0 ? -1 : 1;
  }

  protected read(): void {
    const { bytes, offload } = this;
    const handler = this.handler as FrameHandler;
    for (let frames = 0, total = 0; frames < FrameLimit.TurnFrames && total < FrameLimit.TurnBytes; frames++) {
      const length = libc.read(this.fd, bytes, bytes.length);
      if (length < 0) {
        this.readFailed(errno(), handler);
        return;
      }
      total += length;
      readVirtioHeader(bytes, 0, offload);
      if (length < bytes.length) handler.receiveFrame(bytes, Virtio.Size, length, offload);
      else handler.lost('oversized', 1);
      if (this.closed) return;
    }
    this.countOverflow(handler);
  }

  protected release(): void {
    this.queues?.close();
    if (!this.borrowed) libc.close(this.fd);
  }

  private readFailed(failure: number, handler: FrameHandler): void {
    if (failure === Errno.EAGAIN || failure === Errno.EINTR || this.attached) return;
    this.close();
    handler.vanished();
  }

  /** The device's queue is longer than a turn, so it can only have overflowed before a full one. */
  private countOverflow(handler: FrameHandler): void {
    const counted = Atomics.load(this.countedDrops, 0);
    let drops = counted;
    try {
      drops = findLink(this.index)?.transmitDrops ?? drops;
    } catch {
      // Asking takes a descriptor, and there may be none. The next answer includes these drops.
    }
    // The reader of another queue may have counted them meanwhile.
    const ours = Atomics.compareExchange(this.countedDrops, 0, counted, drops) === counted;
    if (ours) handler.lost('kernel-overflow', (drops - counted) >>> 0);
  }
}
