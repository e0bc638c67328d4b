import { createServer, type Server, type Socket } from 'node:net';
import type { Context } from '../../../../core/context';
import type { SocketAddress } from '../../../../sys/socket-address';
import { internetUri } from '../face-uri';
import type { Acceptor, Channel } from './channel';
import { boundAddress, endsOf, listen } from './sockets';
import { StreamTransport } from './stream-transport';
import type { Transport } from './transport';

/** Idle time before the kernel asks whether a remote peer is still there. */
const KEEP_ALIVE_MS = 60_000;

export function dialTcp(context: Context, address: SocketAddress): Transport {
  const transport = new StreamTransport(context, { host: address.ip, port: address.port }, (socket) => {
    const ends = endsOf(socket.setKeepAlive(true, KEEP_ALIVE_MS));
    if (ends !== undefined) transport.localUri = internetUri('tcp', ends.local);
  });
  transport.remoteUri = internetUri('tcp', address);
  transport.localUri = address.family === 4 ? 'tcp4://0.0.0.0:0' : 'tcp6://[::]:0';
  transport.local = address.isLoopback;
  return transport;
}

export class TcpChannel implements Channel {
  private server: Server | undefined = undefined;

  constructor(
    private readonly context: Context,
    private readonly acceptor: Acceptor,
    private address: SocketAddress,
  ) {}

  get uri(): string {
    return internetUri('tcp', this.address);
  }

  get local(): boolean {
    return this.address.isLoopback;
  }

  async open(): Promise<void> {
    const options = { pauseOnConnect: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS };
    this.server = createServer(options, (socket) => this.context.guard(() => this.accept(socket)));
    await listen(this.server, this.uri, this.address);
    this.server.on('error', () => this.acceptor.framesLost('accept-failed', 1));
    this.address = boundAddress(this.server, this.address);
  }

  close(): void {
    this.server?.close();
  }

  private accept(socket: Socket): void {
    const ends = endsOf(socket);
    if (ends === undefined) {
      socket.destroy();
      return;
    }
    const transport = new StreamTransport(this.context, { accepted: socket });
    transport.remoteUri = internetUri('tcp', ends.remote);
    transport.localUri = internetUri('tcp', ends.local);
    transport.local = ends.remote.isLoopback && ends.local.isLoopback;
    this.acceptor.accept(transport);
  }
}
