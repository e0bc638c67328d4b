import type { IoOwner } from '../io-owner';
import { koffi, type PollEvents, type PollHandle } from './libc';

export interface PollHandler {
  /** Also called when the descriptor has an error pending, which it must take or the poller spins. */
  readable(failed: boolean): void;
  writable(): void;
}

/** What koffi passes, which is not what its typings say. */
type PollCallback = (status: number, events: PollEvents) => void;

/** Watches a descriptor on this thread's event loop, and runs the handler as a batch. */
export class Poller {
  private handle: PollHandle | undefined = undefined;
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
    const callback = this.onEvents as unknown as (events: PollEvents) => void;
    if (this.handle === undefined) this.handle = koffi.node.poll(this.fd, this.interest, callback);
    else this.handle.start(this.interest, callback);
  }

  private readonly onEvents: PollCallback = (status, events) => {
    this.failed = status < 0;
    this.canRead = this.failed || events.readable;
    this.canWrite = this.interest.writable && (this.failed || events.writable);
    if (this.canWrite) this.interest.writable = false;
    // libuv stops a handle whose descriptor reports an error, as a UDP socket does after an ICMP message.
    if (this.failed || this.canWrite) this.arm();
    // Later in this turn of the event loop. Inside koffi's call, promises would wait for some other event, and a worker
    // that is ended there would abort the whole process.
    setImmediate(this.dispatchInBatch);
  };

  private readonly dispatchInBatch = (): void => this.owner.guard(this.dispatch);

  private readonly dispatch = (): void => {
    if (this.canWrite && !this.closed) this.handler.writable();
    if (this.canRead && !this.closed) this.handler.readable(this.failed);
  };
}
