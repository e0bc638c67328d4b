// The requests of Linux's tun driver.
import { constants } from 'node:fs';
import { check, libc } from './libc';
import { SocketType } from './sockets';

export const enum Tun {
  SetInterface = 0x400454ca,
  GetInterface = 0x800454d2,
  SetOwner = 0x400454cc,
  SetOffload = 0x400454d0,
  SetQueue = 0x400454d9,
  SetSteering = 0x800454e0,
  /** IFF_TAP, IFF_NO_PI and IFF_VNET_HDR. */
  Flags = 0x5002,
  /** Without it Linux would attach to somebody's device. */
  Exclusive = 0x8000,
  MultiQueue = 0x100,
  AttachQueue = 0x200,
  DetachQueue = 0x400,
  /** Checksums, and TCP segmentation over IPv4 and IPv6, with ECN. */
  Offloads = 0xf,
}

const enum Request {
  NameBytes = 16,
  Size = 40,
}

/** A struct ifreq. */
export function requestFor(name: string, flags: number): Buffer {
  const request = Buffer.alloc(Request.Size);
  request.write(name, 0, Request.NameBytes - 1);
  request.writeUInt16LE(flags, Request.NameBytes);
  return request;
}

/** Returns the descriptor of one queue. */
export function openTap(name: string, flags: number): number {
  const fd = check('open', libc.open('/dev/net/tun', constants.O_RDWR | constants.O_NONBLOCK | SocketType.CloseOnExec));
  try {
    check('ioctl', libc.ioctl(fd, Tun.SetInterface, requestFor(name, flags)));
    // Anybody could add a queue to a device that has no owner, and take its frames.
    if (flags & Tun.MultiQueue) check('ioctl', libc.ioctlValue(fd, Tun.SetOwner, process.geteuid?.() ?? 0));
    check('ioctl', libc.ioctlValue(fd, Tun.SetOffload, Tun.Offloads));
    return fd;
  } catch (error) {
    libc.close(fd);
    throw error;
  }
}
