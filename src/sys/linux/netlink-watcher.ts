import type { IoOwner } from '../io-owner';
import { check, Errno, errno, libc } from './libc';
import { AF_NETLINK, NETLINK_BUFFER_BYTES, type NetlinkMessage, netlinkMessages } from './netlink';
import { Poller } from './poller';
import { SocketType, withSocket } from './sockets';

export interface NetlinkListener {
  message(message: NetlinkMessage): void;
  /** The kernel had no room for some events, so whatever is known may be out of date. */
  missed(): void;
}

/** Hears the events of some rtnetlink groups in this network namespace. */
export class NetlinkWatcher {
  private readonly fd: number;
  private readonly poller: Poller;
  private readonly buffer = Buffer.alloc(NETLINK_BUFFER_BYTES);
  private closed = false;

  /** `groups` is a mask of RTMGRP_* bits. */
  constructor(
    owner: IoOwner,
    groups: number,
    private readonly listener: NetlinkListener,
  ) {
    this.fd = withSocket(AF_NETLINK, SocketType.Raw, (fd) => {
      const address = Int32Array.of(AF_NETLINK, 0, groups);
      check('bind', libc.bind(fd, address, address.byteLength));
      return fd;
    });
    this.poller = new Poller(owner, this.fd, { readable: () => this.drain(), writable: () => {} });
    this.poller.startReading();
  }

  /** Delivers the events that are waiting. */
  drain(): void {
    let overrun = false;
    while (!this.closed) {
      const length = libc.recv(this.fd, this.buffer, this.buffer.length, 0);
      if (length >= 0) this.deliver(length);
      else if (errno() === Errno.ENOBUFS) overrun = true;
      else break;
    }
    if (overrun && !this.closed) this.listener.missed();
  }

  close(): void {
    this.closed = true;
    if (this.poller.close()) libc.close(this.fd);
  }

  /** From a copy, since a listener may call `drain`. */
  private deliver(length: number): void {
    const datagram = Buffer.from(this.buffer.subarray(0, length));
    for (const message of netlinkMessages(datagram)) this.listener.message(message);
  }
}
