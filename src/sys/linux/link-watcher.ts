import type { LinkState } from '../frame-device';
import type { IoOwner } from '../io-owner';
import { check, Errno, errno, libc } from './libc';
import { AF_NETLINK, NETLINK_BUFFER_BYTES, parseLinks } from './netlink';
import { Poller } from './poller';
import { SocketType, withSocket } from './sockets';

const LINK_GROUP = 1;

export interface LinkListener {
  changed(link: LinkState): void;
  /** The kernel had no room for some events, so whatever is known may be out of date. */
  missed(): void;
}

/** Hears of each change to any device in this network namespace. */
export class LinkWatcher {
  private readonly fd: number;
  private readonly poller: Poller;
  private readonly buffer = Buffer.alloc(NETLINK_BUFFER_BYTES);
  private closed = false;

  constructor(
    owner: IoOwner,
    private readonly listener: LinkListener,
  ) {
    this.fd = withSocket(AF_NETLINK, SocketType.Raw, (fd) => {
      const address = Int32Array.of(AF_NETLINK, 0, LINK_GROUP);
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
      if (length >= 0) for (const link of parseLinks(this.buffer.subarray(0, length))) this.listener.changed(link);
      else if (errno() === Errno.ENOBUFS) overrun = true;
      else break;
    }
    if (overrun) this.listener.missed();
  }

  close(): void {
    this.closed = true;
    if (this.poller.close()) libc.close(this.fd);
  }
}
