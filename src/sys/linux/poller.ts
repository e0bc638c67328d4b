import type { IoOwner } from '../io-owner';
import { koffi } from './libc';
import { type Interest, type Watch, type WatchCallback, workerWatcher } from './worker-watch';

export interface PollHandler {
  /** Also called when the descriptor has an error pending, which it must take or the poller spins. */
  readable(failed: boolean): void;
  writable(): void;
}

/** koffi's typings are not what it passes. */
const koffiWatch = koffi.node.poll as unknown as (fd: number, interest: Interest, callback: WatchCallback) => Watch;

function nothing(): void {}

/** Watches a descriptor on this thread's event loop, and runs the handler as a batch. */
export class Poller {
  private handle: Watch | undefined = undefined;
  private readonly interest = { readable: false, writable: false };
  private closed = false;
  private failed = false;
  private canRead = false;
  private canWrite = false;

  constructor(
    private readonly owner: IoOwner,
    private readonly fd: number,
    private readonly handler: PollHandler,
  ) {}

  startReading(): void {
    this.interest.readable = true;
    this.arm();
  }

  /** Calls `writable` once. */
  awaitRoom(): void {
    this.interest.writable = true;
    this.arm();
  }

  /** Call it before the descriptor is closed. False if it was closed already. */
  close(): boolean {
    if (this.closed) return false;
    this.closed = true;
    this.handle?.close();
    return true;
  }

  private arm(): void {
    if (this.closed) return;
    const { fd, interest, onEvents } = this;
    this.handle ??= workerWatcher?.watch(fd);
    if (this.handle === undefined) this.handle = koffiWatch(fd, interest, onEvents);
    else this.handle.start(interest, onEvents);
  }

  private readonly onEvents: WatchCallback = (status, events) => {
    this.failed = status < 0;
    this.canRead = this.failed || events.readable;
    this.canWrite = this.interest.writable && (this.failed || events.writable);
    if (this.canWrite) this.interest.writable = false;
    // libuv stops a handle whose descriptor reports an error, as a UDP socket does after an ICMP message.
    if (this.failed || this.canWrite) this.arm();
    this.owner.guard(this.dispatch);
    // koffi calls from outside Node's callback scope, so promises settled above would wait for some other event.
    if (workerWatcher === undefined) setImmediate(nothing);
  };

  private readonly dispatch = (): void => {
    if (this.canWrite) this.handler.writable();
    if (this.canRead && !this.closed) this.handler.readable(this.failed);
  };
}
