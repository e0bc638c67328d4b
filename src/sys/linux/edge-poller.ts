import type { IoOwner } from '../io-owner';
import { Epoll, EpollEvents } from './epoll';
import { check, libc } from './libc';
import { Poller } from './poller';
import { SocketType } from './sockets';

/**
 * Calls `woken` each time that the kernel stirs a descriptor's readers, even if it then has nothing for them; a Poller
 * hears only of something to read. It must be one that we never write to. It is then always writable, and so an
 * edge-triggered epoll that also asks for that reports every wake-up.
 */
export class EdgePoller {
  private readonly epoll = check('epoll_create', libc.epollCreate(SocketType.CloseOnExec));
  private readonly wanted = EpollEvents.of(Epoll.Readable | Epoll.Writable | Epoll.EdgeTriggered, 0);
  private readonly happened = new EpollEvents(1);
  private readonly poller: Poller;

  constructor(
    owner: IoOwner,
    private readonly fd: number,
    woken: (failed: boolean) => void,
  ) {
    const readable = (): void => {
      if (libc.epollWait(this.epoll, this.happened.words, 1, 0) > 0)
        woken((this.happened.flagsAt(0) & Epoll.Error) !== 0);
    };
    this.poller = new Poller(owner, this.epoll, { readable, writable: () => {} });
  }

  start(): void {
    libc.epollControl(this.epoll, Epoll.Add, this.fd, this.wanted);
    this.poller.startReading();
  }

  /** Has `woken` called again, for what it left unread. */
  again(): void {
    libc.epollControl(this.epoll, Epoll.Modify, this.fd, this.wanted);
  }

  close(): void {
    if (this.poller.close()) libc.close(this.epoll);
  }
}
