import { createServer, type Server, type Socket } from 'node:net';
import type { Context } from '../../../core/context';
import type { SocketAddress } from '../../../sys/socket-address';
import { internetUri } from '../face-uri';
import { ServerChannel } from './server-channel';
import { endsOf, KEEP_ALIVE_MS } from './sockets';
import { StreamTransport } from './stream-transport';
import type { Transport } from './transport';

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

export class TcpChannel extends ServerChannel<Server> {
  protected readonly scheme = 'tcp';

  protected makeServer(): Server {
    const options = { pauseOnConnect: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS };
    return createServer(options, (socket) => this.context.guard(() => this.accept(socket)));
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
    transport.local = this.acceptor.isLocal(ends.remote) && this.acceptor.isLocal(ends.local);
    this.acceptor.accept(transport);
  }
}
