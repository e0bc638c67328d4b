import type { IoOwner } from '../io-owner';
import { Epoll, EpollEvents } from './epoll';
import { check, libc } from './libc';
import { Poller } from './poller';
import { SocketType } from './sockets';
import { type WorkerWatcher, workerWatcher } from './worker-watch';

const EVERYTHING = Epoll.Readable | Epoll.Writable | Epoll.EdgeTriggered;

type Woken = (failed: boolean) => void;

export interface EdgePoller {
  start(): void;
  /** Has `woken` called again, for what it left unread. */
  again(): void;
  close(): void;
}

/**
 * Calls `woken` each time that the kernel stirs a descriptor's readers, even if it then has nothing for them; a Poller
 * hears only of something to read. It must be one that we never write to. It is then always writable, and so an
 * edge-triggered epoll that also asks for that reports every wake-up.
 */
export function edgePoller(owner: IoOwner, fd: number, woken: Woken): EdgePoller {
  return workerWatcher === undefined ? withOwnEpoll(owner, fd, woken) : inEpollOf(workerWatcher, owner, fd, woken);
}

function withOwnEpoll(owner: IoOwner, fd: number, woken: Woken): EdgePoller {
  const epoll = check('epoll_create', libc.epollCreate(SocketType.CloseOnExec));
  const wanted = EpollEvents.of(EVERYTHING, fd);
  const happened = new EpollEvents(1);
  const readable = (): void => {
    if (libc.epollWait(epoll, happened.words, 1, 0) > 0) woken((happened.flagsAt(0) & Epoll.Error) !== 0);
  };
  const poller = new Poller(owner, epoll, { readable, writable: () => {} });
  return {
    start(): void {
      libc.epollControl(epoll, Epoll.Add, fd, wanted);
      poller.startReading();
    },
    again: () => void libc.epollControl(epoll, Epoll.Modify, fd, wanted),
    close(): void {
      if (poller.close()) libc.close(epoll);
    },
  };
}

function inEpollOf(watcher: WorkerWatcher, owner: IoOwner, fd: number, woken: Woken): EdgePoller {
  const wanted = EpollEvents.of(EVERYTHING, fd);
  let failed = false;
  let closed = false;
  const wake = (): void => void (closed || woken(failed));
  const hear = (flags: number): void => {
    failed = (flags & Epoll.Error) !== 0;
    owner.guard(wake);
  };
  const ask = (): void => void (closed || watcher.set(fd, wanted, hear));
  return {
    start: ask,
    again: ask,
    close(): void {
      if (!closed) watcher.delete(fd);
      closed = true;
    },
  };
}
