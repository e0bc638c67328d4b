import type { Server } from 'node:net';
import type { Context } from '../../../core/context';
import { SocketAddress } from '../../../sys/socket-address';
import { internetUri } from '../face-uri';
import type { Acceptor, Channel } from './channel';
import { listen } from './sockets';

/** A channel whose peers connect to a TCP port. */
export abstract class ServerChannel<S extends Server> implements Channel {
  protected abstract readonly scheme: 'tcp' | 'ws' | 'wss';
  protected server: S | undefined = undefined;

  constructor(
    protected readonly context: Context,
    protected readonly acceptor: Acceptor,
    private address: SocketAddress,
  ) {}

  protected abstract makeServer(): S;

  get uri(): string {
    return internetUri(this.scheme, this.address);
  }

  get local(): boolean {
    return this.address.isLoopback;
  }

  async open(): Promise<void> {
    if (!this.acceptor.accepting) return;
    const server = this.makeServer();
    this.server = server;
    await listen(server, this.uri, this.address);
    server.on('error', () => this.acceptor.framesLost('accept-failed', 1));
    // The port that was asked for may be 0.
    this.address = SocketAddress.of(this.address.ip, (server.address() as { port: number }).port) ?? this.address;
  }

  close(): void {
    this.server?.close();
  }
}
