import { createServer, type IncomingMessage, type Server } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { WebSocket, WebSocketServer } from 'ws';
import type { Context } from '../../../core/context';
import { invalid, messageOf } from '../../../core/errors';
import { readBounded } from '../../../core/read-bounded';
import type { KernelQueue } from '../../../sys/linux/kernel-queue';
import type { SocketAddress } from '../../../sys/socket-address';
import { internetUri } from '../face-uri';
import { Size } from '../link/lp';
import type { Acceptor } from './channel';
import { ConnectionTransport } from './connection-transport';
import { KernelQueues } from './kernel-queues';
import { ServerChannel } from './server-channel';
import { endsOf, KEEP_ALIVE_MS } from './sockets';
import { QUEUE_LIMIT, type Transport } from './transport';

const OPTIONS = { maxPayload: Size.Frame, perMessageDeflate: false } as const;
/** Each queued message costs more than its bytes. */
const MOST_QUEUED_MESSAGES = 16_384;
const MOST_CONNECTIONS = 16_384;
const HANDSHAKE_TIMEOUT_MS = 10_000;
const LARGEST_PEM_FILE = 1 << 20;

/** One frame a binary message. */
class WebSocketTransport extends ConnectionTransport {
  private kernelQueue: KernelQueue | undefined = undefined;
  private stream: Socket | undefined = undefined;
  private queuedMessages = 0;
  private corked = false;

  /** Without `socket` it dials `remoteUri`. */
  constructor(
    context: Context,
    private socket?: WebSocket,
  ) {
    super(context, socket === undefined);
  }

  override get queuedBytes(): number {
    return (this.corked ? 0 : (this.socket?.bufferedAmount ?? 0)) + (this.kernelQueue?.bytes ?? 0);
  }

  /** Takes the URIs and the scope from the TCP connection. */
  runOver(stream: Socket): void {
    this.stream = stream.setKeepAlive(true, KEEP_ALIVE_MS);
    this.kernelQueue = this.context.environment.services.get(KernelQueues).of(stream, this.context.batch);
    const ends = endsOf(stream);
    if (ends === undefined) return;
    this.remoteUri ||= internetUri('wsclient', ends.remote);
    this.localUri = internetUri((stream as TLSSocket).encrypted ? 'wss' : 'ws', ends.local);
    this.local = ends.remote.isLoopback;
  }

  reserve(length: number): number {
    if ((this.socket?.bufferedAmount ?? 0) > QUEUE_LIMIT || this.queuedMessages >= MOST_QUEUED_MESSAGES) return -1;
    this.outgoing = Buffer.allocUnsafe(length);
    return 0;
  }

  override commit(): undefined {
    if (!this.corked) {
      this.corked = true;
      this.stream?.cork();
      this.context.batch.flushLater(this);
    }
    this.queuedMessages++;
    this.socket?.send(this.outgoing, this.sent);
  }

  flush(): void {
    this.corked = false;
    this.stream?.uncork();
  }

  protected connect(): void {
    const socket = this.socket ?? new WebSocket(this.remoteUri, OPTIONS);
    this.socket = socket;
    const fail = (cause: string): void => {
      if (this.socket === socket) this.fail(cause);
    };
    socket.on('error', (error) => fail(messageOf(error))).on('close', () => fail('the peer closed the connection'));
    socket.on('message', (message: Buffer, binary) => {
      if (binary) this.context.guard(() => this.user?.receiveFrame(message, 0, message.length, 0));
      else this.user?.framesLost('not-ndn', 1);
    });
    if (socket.readyState === WebSocket.OPEN) this.established();
    else socket.once('upgrade', (response) => this.runOver(response.socket)).once('open', () => this.established());
  }

  protected disconnect(): void {
    const { socket } = this;
    this.flush();
    if (socket !== undefined && socket.bufferedAmount > 0) this.countUnsent(this.queuedMessages);
    this.socket = this.stream = this.kernelQueue = undefined;
    // Ending it in the midst of its handshake is reported as an error.
    socket?.on('error', () => {}).terminate();
  }

  private readonly sent = (): void => void this.queuedMessages--;
}

export function dialWebSocket(context: Context, scheme: 'ws' | 'wss', address: SocketAddress): Transport {
  const transport = new WebSocketTransport(context);
  transport.remoteUri = internetUri(scheme, address);
  transport.localUri = `${scheme}://0.0.0.0:0`;
  transport.local = address.isLoopback;
  return transport;
}

/** The paths of PEM files. */
interface TlsFiles {
  readonly tlsCertificate: string;
  readonly tlsKey: string;
}

export class WebSocketChannel extends ServerChannel<Server> {
  protected readonly scheme: 'ws' | 'wss';

  constructor(
    context: Context,
    acceptor: Acceptor,
    address: SocketAddress,
    private readonly tls: TlsFiles | undefined,
  ) {
    super(context, acceptor, address);
    this.scheme = tls === undefined ? 'ws' : 'wss';
  }

  protected makeServer(): Server {
    const handshakes = new WebSocketServer({ ...OPTIONS, noServer: true, clientTracking: false });
    const server = this.tls === undefined ? createServer() : this.secureServer(this.tls);
    server.on('request', (_, response) => response.writeHead(426, { connection: 'close' }).end());
    server.timeout = HANDSHAKE_TIMEOUT_MS;
    server.maxConnections = MOST_CONNECTIONS;
    server.on('upgrade', (request, stream, head) => {
      handshakes.handleUpgrade(request, stream, head, (socket) =>
        this.context.guard(() => this.accept(socket, request)),
      );
    });
    return server;
  }

  override close(): void {
    this.server?.close().closeAllConnections();
  }

  private secureServer({ tlsCertificate, tlsKey }: TlsFiles): Server {
    const files = [tlsCertificate, tlsKey].map((path) => this.context.environment.allowPath(path));
    try {
      const [cert, key] = files.map((file) => readBounded(file, LARGEST_PEM_FILE));
      const server = createSecureServer({ cert, key, handshakeTimeout: HANDSHAKE_TIMEOUT_MS });
      return server.on('tlsClientError', () => this.acceptor.framesLost('accept-failed', 1));
    } catch (error) {
      throw invalid(`the certificate and key of ${this.uri} cannot be used: ${messageOf(error)}`);
    }
  }

  private accept(socket: WebSocket, request: IncomingMessage): void {
    const transport = new WebSocketTransport(this.context, socket);
    transport.runOver(request.socket);
    // Browsers name the page that opened the socket; other programs do not.
    const origin = request.headers.origin ?? request.headers['sec-websocket-origin'];
    if (origin !== undefined && !this.acceptor.allowsOrigin(String(origin))) transport.local = false;
    this.acceptor.accept(transport);
  }
}
