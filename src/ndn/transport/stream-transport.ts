import { connect, type NetConnectOpts, type OnReadOpts, type Socket } from 'node:net';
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
/** Frames that are smaller on average are cheaper to copy into one buffer than to hand to the socket one by one. */
const SMALL_FRAME_BYTES = 1024;

const READ_BYTES = 256 * 1024;

/** Reads in larger steps than a stream does. `deliver` may keep its chunk. */
function largeReads(deliver: (chunk: Uint8Array) => void): OnReadOpts {
  let buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  function callback(size: number): boolean {
    const chunk = buffer.subarray(0, size);
    // A small chunk is copied, so that a packet which is kept does not pin a buffer that is mostly empty.
    const isSmall = size < READ_BYTES / 4;
    if (!isSmall) buffer = Buffer.allocUnsafeSlow(READ_BYTES);
    deliver(isSmall ? new Uint8Array(chunk) : chunk);
    return true;
  }
  return { buffer: (): Uint8Array => buffer, callback };
}

/** A Unix or TCP socket. */
export function streamTransport(uri: string, local: boolean, address: NetConnectOpts, clock: Clock): Transport {
  const open = (sink: TransportSink): Promise<Connection> =>
    new Promise((resolve, reject) => {
      let connection: StreamConnection;
      const socket = connect({ ...address, noDelay: true, onread: largeReads((chunk) => connection.receive(chunk)) });
      const patience = clock.after(CONNECT_TIMEOUT_MS, () => socket.destroy(new Error('no answer')));
      socket.once('error', reject).once('close', () => patience.cancel());
      socket.once('connect', () => {
        patience.cancel();
        connection = new StreamConnection(socket, sink, clock, local ? undefined : new TcpPeerWatch(socket, clock));
        resolve(connection);
      });
    });
  return { uri, local, open };
}

class StreamConnection implements Connection {
  private readonly framer: StreamFramer;
  private closing = false;
  private batch: Uint8Array[] = [];
  private batchBytes = 0;

  constructor(
    private readonly socket: Socket,
    sink: TransportSink,
    private readonly clock: Clock,
    private readonly watch: TcpPeerWatch | undefined,
  ) {
    let cause: Error | undefined;
    this.framer = new StreamFramer((frame) => sink.receive(frame));
    socket.on('error', (error) => {
      cause = error;
    });
    socket.once('close', () => this.closing || sink.closed(cause));
  }

  receive(chunk: Uint8Array): void {
    this.watch?.onReceive();
    try {
      if (!this.closing) this.framer.push(chunk);
    } catch (error) {
      this.socket.destroy(error as Error);
    }
  }

  send(frame: Uint8Array): void {
    const { socket } = this;
    if (!socket.writable || socket.writableLength > MAX_SEND_QUEUE_BYTES) return;
    // One system call takes the answers to all that this turn of the real event loop reads.
    if (this.batch.push(frame) === 1) systemClock.defer(() => this.flush());
    this.batchBytes += frame.length;
    this.watch?.onSend();
    if (this.batchBytes >= BATCH_BYTES) this.flush();
  }

  close(): void {
    this.closing = true;
    this.flush();
    this.watch?.stop();
    const { socket } = this;
    if (socket.writableLength === 0 || socket.destroyed) {
      socket.destroy();
    } else {
      const patience = this.clock.after(CLOSE_TIMEOUT_MS, () => socket.destroy());
      socket.once('close', () => patience.cancel()).destroySoon();
    }
  }

  private flush(): void {
    const { socket, batch, batchBytes } = this;
    this.batch = [];
    this.batchBytes = 0;
    if (batch.length === 0 || !socket.writable) return;
    socket.cork();
    for (const part of batchBytes < batch.length * SMALL_FRAME_BYTES ? [Buffer.concat(batch, batchBytes)] : batch)
      socket.write(part);
    socket.uncork();
  }
}
