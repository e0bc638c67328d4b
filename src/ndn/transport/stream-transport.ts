import { connect, type NetConnectOpts, type Socket } from 'node:net';
import { type Clock, systemClock } from '../../core/clock';
import { StreamFramer } from './stream-framer';
import { TcpPeerWatch } from './tcp-peer-watch';
import {
  CLOSE_TIMEOUT_MS,
  CONNECT_TIMEOUT_MS,
  type Connection,
  MAX_SEND_QUEUE_BYTES,
  type Transport,
  type TransportSink,
} from './transport';

const BATCH_BYTES = 256 * 1024;

/** A Unix or TCP socket. */
export function streamTransport(uri: string, local: boolean, address: NetConnectOpts, clock: Clock): Transport {
  const open = (sink: TransportSink): Promise<Connection> =>
    new Promise((resolve, reject) => {
      const socket = connect({ ...address, noDelay: true });
      const patience = clock.after(CONNECT_TIMEOUT_MS, () => socket.destroy(new Error('no answer')));
      socket.once('error', reject).once('close', () => patience.cancel());
      socket.once('connect', () => {
        patience.cancel();
        resolve(new StreamConnection(socket, sink, clock, local ? undefined : new TcpPeerWatch(socket, clock)));
      });
    });
  return { uri, local, open };
}

class StreamConnection implements Connection {
  private closing = false;

  constructor(
    private readonly socket: Socket,
    sink: TransportSink,
    private readonly clock: Clock,
    private readonly watch: TcpPeerWatch | undefined,
  ) {
    let cause: Error | undefined;
    const framer = new StreamFramer((frame) => sink.receive(frame));
    socket.on('data', (chunk: Uint8Array) => {
      try {
        if (!this.closing) framer.push(chunk);
      } catch (error) {
        socket.destroy(error as Error);
      }
    });
    socket.on('error', (error) => {
      cause = error;
    });
    socket.once('close', () => this.closing || sink.closed(cause));
  }

  send(frame: Uint8Array): void {
    const { socket } = this;
    if (!socket.writable || socket.writableLength > MAX_SEND_QUEUE_BYTES) return;
    if (socket.writableCorked === 0) {
      // One system call takes the answers to all that this turn of the real event loop reads.
      socket.cork();
      this.watch?.onSend();
      systemClock.defer(() => socket.uncork());
    }
    socket.write(frame);
    if (socket.writableLength >= BATCH_BYTES) socket.uncork();
  }

  close(): void {
    this.closing = true;
    this.watch?.stop();
    const { socket } = this;
    socket.uncork();
    if (socket.writableLength === 0 || socket.destroyed) {
      socket.destroy();
    } else {
      const patience = this.clock.after(CLOSE_TIMEOUT_MS, () => socket.destroy());
      socket.once('close', () => patience.cancel()).destroySoon();
    }
  }
}
