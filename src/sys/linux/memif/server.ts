import { lstatSync, rmSync } from 'node:fs';
import type { IoOwner } from '../../io-owner';
import { codeOf } from '../../system-error';
import { libc } from '../libc';
import { Poller } from '../poller';
import { SocketType } from '../sockets';
import { openUnixSocket } from './control-channel';
import { type Offer, ServerConnection } from './server-connection';

/** Clients that have yet to finish connecting. The oldest makes room for a new one. */
const MOST_UNFINISHED = 64;
const PAUSE_MS = 100;

/** A listening socket, for any number of interfaces with different IDs. */
export class MemifServer {
  private readonly offers = new Map<number, Offer>();
  private readonly connections = new Set<ServerConnection>();
  private readonly fd: number;
  private poller: Poller | undefined = undefined;
  private pause: NodeJS.Timeout | undefined = undefined;

  /** Replaces a socket file that nothing listens on. Throws if it cannot listen. */
  constructor(
    private readonly owner: IoOwner,
    private readonly path: string,
  ) {
    if (!path.startsWith('@') && isStaleSocket(path)) rmSync(path, { force: true });
    this.fd = openUnixSocket(path, 'bind');
    libc.listen(this.fd, MOST_UNFINISHED);
  }

  /** It takes the place of an earlier offer of the same ID. Returns a function that withdraws it. */
  offer(offer: Offer): () => void {
    const { id } = offer.options;
    this.offers.get(id)?.client?.end('the interface was replaced');
    this.offers.set(id, offer);
    if (this.poller === undefined) this.watch();
    return (): void => {
      if (this.offers.get(id) === offer) this.offers.delete(id);
      offer.client?.end('the interface was removed');
    };
  }

  close(): void {
    clearTimeout(this.pause);
    for (const connection of this.connections) connection.end('the server has closed');
    this.poller?.close();
    libc.close(this.fd);
    if (!this.path.startsWith('@')) rmSync(this.path, { force: true });
  }

  private watch(): void {
    this.poller = new Poller(this.owner, this.fd, { readable: () => this.accept(), writable: () => {} });
    this.poller.startReading();
  }

  private accept(): void {
    const unfinished = [...this.connections].filter(({ established }) => !established);
    if (unfinished.length >= MOST_UNFINISHED) unfinished[0].end('connecting took too long');
    const fd = libc.accept(this.fd, null, null, SocketType.NonBlocking | SocketType.CloseOnExec);
    if (fd >= 0) {
      this.connections.add(new ServerConnection(this.owner, fd, this.offers, (gone) => this.connections.delete(gone)));
      return;
    }
    // Most likely there is no descriptor to be had, and the client that waits would wake us without end.
    this.poller?.close();
    this.pause = setTimeout(() => this.watch(), PAUSE_MS);
  }
}

function isStaleSocket(path: string): boolean {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return false;
  try {
    libc.close(openUnixSocket(path, 'connect'));
    return false;
  } catch (error) {
    return codeOf(error) === 'ECONNREFUSED';
  }
}
