import { createServer, type Server, type Socket } from 'node:net';
import type { Context } from '../../../core/context';
import { FwdError, invalid, quote } from '../../../core/errors';
import { clearSocketPath, LONGEST_SOCKET_PATH } from '../../../sys/socket-file';
import type { Acceptor, Channel } from './channel';
import { cannotListen, descriptorOf, listen } from './sockets';
import { StreamTransport } from './stream-transport';
import type { Transport } from './transport';

function socketPath(context: Context, path: string): string {
  const real = context.environment.allowPath(path);
  if (Buffer.byteLength(real) <= LONGEST_SOCKET_PATH) return real;
  throw invalid(`the socket path ${quote(real)} is longer than ${LONGEST_SOCKET_PATH} bytes`);
}

function descriptorUri(socket: Socket): string {
  return `fd://${Math.max(0, descriptorOf(socket))}`;
}

export function dialUnix(context: Context, path: string): Transport {
  const real = socketPath(context, path);
  const transport = new StreamTransport(context, { path: real }, (socket) => {
    transport.localUri = descriptorUri(socket);
  });
  transport.remoteUri = `unix://${real}`;
  transport.localUri = 'fd://0';
  transport.local = true;
  return transport;
}

export class UnixChannel implements Channel {
  readonly local = true;
  readonly uri: string;
  private readonly path: string;
  private server: Server | undefined = undefined;

  constructor(
    private readonly context: Context,
    private readonly acceptor: Acceptor,
    path: string,
  ) {
    this.path = socketPath(context, path);
    this.uri = `unix://${this.path}`;
  }

  async open(): Promise<void> {
    await this.clearPath().catch((error) => {
      throw error instanceof FwdError ? error : cannotListen(this.uri, error);
    });
    this.server = createServer({ pauseOnConnect: true }, (socket) => this.context.guard(() => this.accept(socket)));
    await listen(this.server, this.uri, this.path);
    this.server.on('error', () => this.acceptor.framesLost('accept-failed', 1));
  }

  /** Closing the server removes its file. */
  close(): void {
    this.server?.close();
  }

  private async clearPath(): Promise<void> {
    const { path } = this;
    const obstacle = await clearSocketPath(path);
    if (obstacle === 'file') throw new FwdError('ALREADY_EXISTS', `${quote(path)} exists and is not a socket`);
    if (obstacle === 'listener') {
      throw new FwdError('ALREADY_EXISTS', `the socket ${quote(path)} is in use: another forwarder is listening on it`);
    }
  }

  private accept(socket: Socket): void {
    const transport = new StreamTransport(this.context, { accepted: socket });
    transport.remoteUri = descriptorUri(socket);
    transport.localUri = this.uri;
    transport.local = true;
    this.acceptor.accept(transport);
  }
}
