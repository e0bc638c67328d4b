import { createServer, type Server, type Socket } from 'node:net';
import type { Context } from '../../../core/context';
import { FwdError, invalid, messageOf, quote } from '../../../core/errors';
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

/** At a restart a path that is not allowed is a fault of its port, which `open` finds. */
function firstPath(context: Context, path: string): string {
  return context.restoring ? path : socketPath(context, path);
}

/** Its path is confined anew for each connection, since a link may have taken its place. */
class UnixTransport extends StreamTransport {
  constructor(
    context: Context,
    private readonly named: string,
    private readonly place = { path: firstPath(context, named) },
  ) {
    super(context, place, (socket) => {
      this.localUri = descriptorUri(socket);
    });
    this.remoteUri = `unix://${place.path}`;
    this.localUri = 'fd://0';
    this.local = true;
  }

  override open(): void {
    this.place.path = socketPath(this.context, this.named);
    this.remoteUri = `unix://${this.place.path}`;
  }

  protected override connect(): void {
    try {
      this.open();
    } catch (error) {
      this.fail(messageOf(error));
      return;
    }
    super.connect();
  }
}

export function dialUnix(context: Context, path: string): Transport {
  return new UnixTransport(context, path);
}

export class UnixChannel implements Channel {
  readonly local = true;
  private path: string;
  private server: Server | undefined = undefined;

  constructor(
    private readonly context: Context,
    private readonly acceptor: Acceptor,
    private readonly named: string,
  ) {
    this.path = firstPath(context, named);
  }

  get uri(): string {
    return `unix://${this.path}`;
  }

  async open(): Promise<void> {
    this.path = socketPath(this.context, this.named);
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
