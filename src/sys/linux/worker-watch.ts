// How a worker thread waits for descriptors. It cannot use koffi's way: if one is ready as the worker is ended, koffi
// calls into it all the same, and that aborts the process. So all are in one epoll, which Node watches as if it were a pipe.
import { Socket } from 'node:net';
import { Epoll, EpollEvents } from './epoll';
import { check, libc } from './libc';
import { SocketType } from './sockets';

const AF_UNIX = 1;
const SOCK_STREAM = 1;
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

interface PipeHandle {
  onread: () => void;
  useUserBuffer(buffer: Uint8Array): void;
  readStart(): number;
}

export class WorkerWatcher {
  private readonly epoll: number;
  private readonly socket: Socket;
  private readonly callbacks = new Map<number, WatchCallback>();
  private readonly events = new EpollEvents(EVENTS_A_TURN);

  constructor() {
    // Node takes only a socket or a pipe, so it is given one, and the epoll then takes over its number.
    this.epoll = check('socket', libc.socket(AF_UNIX, SOCK_STREAM | SocketType.CloseOnExec, 0));
    this.socket = new Socket({ fd: this.epoll, readable: false, writable: false }).unref();
    const made = check('epoll_create', libc.epollCreate(SocketType.CloseOnExec));
    check('dup3', libc.dup3(made, this.epoll, SocketType.CloseOnExec));
    libc.close(made);
    // With no room to read into, libuv reads nothing, and only says each time that there is something.
    const handle = (this.socket as unknown as { _handle: PipeHandle })._handle;
    handle.useUserBuffer(Buffer.alloc(0));
    handle.onread = (): void => this.dispatch();
    handle.readStart();
  }

  watch(fd: number): Watch {
    const { epoll, callbacks, socket } = this;
    return {
      start({ readable, writable }, callback): void {
        const wanted = EpollEvents.of((readable ? Epoll.Readable : 0) | (writable ? Epoll.Writable : 0), fd);
        // One that is wanted for nothing would still report its errors.
        if (!readable && !writable) this.close();
        else {
          check('epoll_ctl', libc.epollControl(epoll, callbacks.has(fd) ? Epoll.Modify : Epoll.Add, fd, wanted));
          callbacks.set(fd, callback);
          socket.ref();
        }
      },
      close(): void {
        if (callbacks.delete(fd)) libc.epollControl(epoll, Epoll.Delete, fd, null);
        if (callbacks.size === 0) socket.unref();
      },
    };
  }

  private dispatch(): void {
    const { events } = this;
    const count = libc.epollWait(this.epoll, events.words, EVENTS_A_TURN, 0);
    for (let i = 0; i < count; i++) {
      const flags = events.flagsAt(i);
      const readable = (flags & (Epoll.Readable | Epoll.HungUp)) !== 0;
      const writable = (flags & (Epoll.Writable | Epoll.HungUp)) !== 0;
      this.callbacks.get(events.descriptorAt(i))?.(flags & Epoll.Error ? -1 : 0, { readable, writable });
    }
  }
}
