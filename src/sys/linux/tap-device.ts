import { constants } from 'node:fs';
import { type FrameHandler, Offload } from '../frame-device';
import type { IoOwner } from '../io-owner';
import { FrameLimit, FrameQueue } from './frame-queue';
import { check, Errno, errno, libc } from './libc';
import { findLink } from './links';
import { SocketType } from './sockets';
import { readVirtioHeader, Virtio } from './virtio-header';

const enum Tun {
  SetInterface = 0x400454ca,
  GetInterface = 0x800454d2,
  SetOffload = 0x400454d0,
  /** IFF_TAP, IFF_NO_PI, IFF_VNET_HDR, and IFF_TUN_EXCL, without which Linux would attach to somebody's device. */
  Flags = 0xd002,
  /** Checksums, and TCP segmentation over IPv4 and IPv6, with ECN. */
  Offloads = 0xf,
}

/** struct ifreq. */
const enum Request {
  NameBytes = 16,
  Size = 40,
}

/** A TAP device, which lasts until it is closed. Linux gives one frame a call, so its batches are super-frames. */
export class TapDevice extends FrameQueue {
  private readonly offload = new Offload();
  private readonly bytes = Buffer.alloc(FrameLimit.Bytes);
  private index = 0;
  private drops = 0;

  static open(owner: IoOwner, name: string): TapDevice {
    const fd = check(
      'open',
      libc.open('/dev/net/tun', constants.O_RDWR | constants.O_NONBLOCK | SocketType.CloseOnExec),
    );
    try {
      const request = Buffer.alloc(Request.Size);
      request.write(name, 0, Request.NameBytes - 1);
      request.writeUInt16LE(Tun.Flags, Request.NameBytes);
      check('ioctl', libc.ioctl(fd, Tun.SetInterface, request));
      check('ioctl', libc.ioctlValue(fd, Tun.SetOffload, Tun.Offloads));
    } catch (error) {
      libc.close(fd);
      throw error;
    }
    return new TapDevice(owner, fd);
  }

  /** Whether the device still exists, in this namespace or another. */
  get attached(): boolean {
    return !this.closed && libc.ioctl(this.fd, Tun.GetInterface, Buffer.alloc(Request.Size)) === 0;
  }

  start(index: number, handler: FrameHandler): void {
    this.handler = handler;
    this.index = index;
    this.drops = findLink(index)?.transmitDrops ?? 0;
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
    libc.close(this.fd);
  }

  private readFailed(failure: number, handler: FrameHandler): void {
    if (failure === Errno.EAGAIN || failure === Errno.EINTR || this.attached) return;
    this.close();
    handler.vanished();
  }

  /** The device's queue is longer than a turn, so it can only have overflowed before a full one. */
  private countOverflow(handler: FrameHandler): void {
    let { drops } = this;
    try {
      drops = findLink(this.index)?.transmitDrops ?? drops;
    } catch {
      // Asking takes a descriptor, and there may be none. The next answer includes these drops.
    }
    if (drops !== this.drops) handler.lost('kernel-overflow', (drops - this.drops) >>> 0);
    this.drops = drops;
  }
}
