import type { IoOwner } from '../io-owner';
import { check, Errno, errno, libc } from './libc';
import { AF_NETLINK, isInterrupted, NETLINK_BUFFER_BYTES, type NetlinkMessage, netlinkMessages } from './netlink';
import { Poller } from './poller';
import { type KernelRoute, parseRoute } from './route-messages';
import { enlargeBuffers, SocketType, withSocket } from './sockets';

const enum Type {
  Error = 2,
  Done = 3,
  NewLink = 16,
  DeleteLink = 17,
  NewAddress = 20,
  DeleteAddress = 21,
  NewRoute = 24,
  DeleteRoute = 25,
  GetRoute = 26,
  DeleteNextHop = 105,
}

const enum Flag {
  Listed = 0x2,
  Replace = 0x100,
  DumpRequest = 0x301,
}

/** RTNLGRP_LINK, IPV4_IFADDR, IPV4_ROUTE, IPV6_ROUTE and NEXTHOP, which count from 1. */
const GROUPS = [1, 5, 7, 11, 32].reduce((mask, group) => mask | (1 << (group - 1)), 0);
/** A header, and a struct rtmsg of zeros, which asks for every family and table. */
const DUMP_REQUEST = Uint32Array.of(28, Type.GetRoute | (Flag.DumpRequest << 16), 0, 0, 0, 0, 0);
/** In struct ifinfomsg and struct ifaddrmsg alike. */
const DEVICE_INDEX_AT = 4;
const RECEIVE_BUFFER_BYTES = 16 << 20;
/** Then packets get their turn. */
const MESSAGES_A_TURN = 512;
const MSG_PEEK = 2;

export type RouteNews = 'listed' | 'added' | 'replaced' | 'removed';

/**
 * Linux sends a list in parts, and finds its place again by counting. So when a route is removed meanwhile, it may jump
 * over another, and does not say so: `gaps`.
 */
export type ListQuality = 'whole' | 'gaps' | 'broken';

interface RouteListener {
  route(news: RouteNews, route: KernelRoute): void;
  /** The list that `list` asked for is at its end. */
  listed(quality: ListQuality): void;
  /** Routes may have changed unannounced, as they do when a device goes down: through that device, or through any. */
  doubt(device?: number): void;
}

/** Hears of Linux's routes, a few at a time. Lists and changes come on one socket, and so nearly in order. */
export class RouteWatcher {
  private readonly fd: number;
  private readonly poller: Poller;
  private readonly buffer = Buffer.alloc(NETLINK_BUFFER_BYTES);
  private quality: ListQuality = 'whole';
  /** Once the socket has been full, Linux announces nothing until it is empty. Only one ENOBUFS tells of that. */
  private deaf = false;
  private closed = false;

  constructor(
    owner: IoOwner,
    private readonly listener: RouteListener,
  ) {
    this.fd = withSocket(AF_NETLINK, SocketType.Raw, (fd) => {
      const address = Int32Array.of(AF_NETLINK, 0, GROUPS);
      enlargeBuffers(fd, RECEIVE_BUFFER_BYTES);
      check('bind', libc.bind(fd, address, address.byteLength));
      return fd;
    });
    this.poller = new Poller(owner, this.fd, { readable: () => this.readSome(), writable: () => {} });
    this.poller.startReading();
  }

  /** Asks for all the routes. Do not ask again before `listed`. */
  list(): void {
    this.quality = this.deaf ? 'broken' : 'whole';
    if (libc.send(this.fd, DUMP_REQUEST, DUMP_REQUEST.byteLength, 0) < 0) this.listener.listed('broken');
  }

  close(): void {
    this.closed = true;
    if (this.poller.close()) libc.close(this.fd);
  }

  private readSome(): void {
    for (let read = 0; read < MESSAGES_A_TURN && !this.closed; ) {
      const length = libc.recv(this.fd, this.buffer, this.buffer.length, 0);
      if (length < 0) {
        if (errno() === Errno.ENOBUFS) [this.deaf, this.quality] = [true, 'broken'];
        break;
      }
      const messages = netlinkMessages(this.buffer.subarray(0, length));
      for (const message of messages) this.hear(message);
      read += messages.length || 1;
    }
    // A list that began any sooner would keep the socket from emptying, and what changed behind it would be lost.
    if (this.deaf && !this.closed && this.isEmpty()) {
      this.deaf = false;
      this.listener.doubt();
    }
  }

  private isEmpty(): boolean {
    return libc.recv(this.fd, this.buffer, this.buffer.length, MSG_PEEK) < 0 && errno() === Errno.EAGAIN;
  }

  private hear(message: NetlinkMessage): void {
    const { listener } = this;
    const { type, flags, body } = message;
    if (isInterrupted(message)) this.quality = 'broken';
    if (type === Type.DeleteRoute && this.quality === 'whole') this.quality = 'gaps';
    if (type === Type.NewRoute || type === Type.DeleteRoute) {
      const route = parseRoute(body);
      const news = flags & Flag.Listed ? 'listed' : flags & Flag.Replace ? 'replaced' : 'added';
      if (route !== undefined) listener.route(type === Type.DeleteRoute ? 'removed' : news, route);
    } else if (type === Type.Done) listener.listed(body.readInt32LE(0) === 0 ? this.quality : 'broken');
    // With no room for its first part, a list has still begun.
    else if (type === Type.Error && body.readInt32LE(0) !== -Errno.ENOBUFS) listener.listed('broken');
    // An address may have been the source of routes by any device.
    else if (type === Type.DeleteNextHop || type === Type.DeleteAddress) listener.doubt();
    else if (type === Type.NewLink || type === Type.DeleteLink || type === Type.NewAddress) {
      listener.doubt(body.readInt32LE(DEVICE_INDEX_AT));
    }
  }
}
