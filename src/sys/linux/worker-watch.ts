// How a worker thread waits for descriptors. It cannot use koffi's way: if one is ready as the worker is ended, koffi
// calls into it all the same, and that aborts the process. So all are in one epoll, which Node watches as if it were a pipe.
import { Socket } from 'node:net';
import { isMainThread } from 'node:worker_threads';
import { Epoll, EpollEvents } from './epoll';
import { check, libc } from './libc';
import { AF_UNIX, SocketType } from './sockets';

const EVENTS_A_TURN = 64;

/** As koffi has them. `status` is negative if the descriptor has an error. */
export type WatchCallback = (status: number, events: Interest) => void;
export interface Interest {
  readonly readable: boolean;
  readonly writable: boolean;
}

export interface Watch {
  start(interest: Interest, callback: WatchCallback): void;
  close(): void;
}

/** It is private to Node. */
interface PipeHandle {
  onread: () => void;
  useUserBuffer(buffer: Uint8Array): void;
  readStart(): number;
}

export class WorkerWatcher {
  private readonly callbacks = new Map<number, (flags: number) => void>();
  private readonly events = new EpollEvents(EVENTS_A_TURN);

  private constructor(
    private readonly epoll: number,
    private readonly socket: Socket,
  ) {}

  /** Undefined in a Node whose handles are not as we know them. Its workers then have only koffi's way. */
  static open(): WorkerWatcher | undefined {
    // Node takes only a socket or a pipe, so it is given one, and the epoll then takes over its number.
    const fd = check('socket', libc.socket(AF_UNIX, SocketType.Stream | SocketType.CloseOnExec, 0));
    const socket = new Socket({ fd, readable: false, writable: false }).unref();
    const handle = (socket as unknown as { _handle?: Partial<PipeHandle> })._handle;
    if (handle?.useUserBuffer === undefined || handle.readStart === undefined || !('onread' in handle)) {
      socket.destroy();
      return undefined;
    }
    const made = check('epoll_create', libc.epollCreate(SocketType.CloseOnExec));
    check('dup3', libc.dup3(made, fd, SocketType.CloseOnExec));
    libc.close(made);
    const watcher = new WorkerWatcher(fd, socket);
    // With no room to read into, libuv reads nothing, and only says each time that there is something.
    handle.useUserBuffer(Buffer.alloc(0));
    handle.onread = (): void => watcher.dispatch();
    handle.readStart();
    return watcher;
  }

  /** `wanted` is from `EpollEvents.of`. */
  set(fd: number, wanted: Uint32Array, callback: (flags: number) => void): void {
    const { callbacks } = this;
    check('epoll_ctl', libc.epollControl(this.epoll, callbacks.has(fd) ? Epoll.Modify : Epoll.Add, fd, wanted));
    if (callbacks.size === 0) this.socket.ref();
    callbacks.set(fd, callback);
  }

  delete(fd: number): void {
    if (this.callbacks.delete(fd)) libc.epollControl(this.epoll, Epoll.Delete, fd, null);
    if (this.callbacks.size === 0) this.socket.unref();
  }

  /** In the manner of koffi's `poll`. */
  watch(fd: number): Watch {
    const close = (): void => this.delete(fd);
    const start: Watch['start'] = ({ readable, writable }, callback) => {
      // One that is wanted for nothing would still report its errors.
      if (!readable && !writable) return close();
      this.set(fd, EpollEvents.of((readable ? Epoll.Readable : 0) | (writable ? Epoll.Writable : 0), fd), (flags) =>
        callback(flags & Epoll.Error ? -1 : 0, {
          readable: readable && (flags & (Epoll.Readable | Epoll.HungUp)) !== 0,
          writable: writable && (flags & (Epoll.Writable | Epoll.HungUp)) !== 0,
        }),
      );
    };
    return { start, close };
  }

  private dispatch(): void {
    const { events } = this;
    const count = libc.epollWait(this.epoll, events.words, EVENTS_A_TURN, 0);
    for (let i = 0; i < count; i++) this.callbacks.get(events.descriptorAt(i))?.(events.flagsAt(i));
  }
}

/** Like the event loop, it is the thread's. */
export const workerWatcher: WorkerWatcher | undefined = isMainThread ? undefined : WorkerWatcher.open();
