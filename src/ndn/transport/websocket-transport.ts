import { once } from 'node:events';
import { MAX_FRAME_SIZE } from './stream-framer';
import {
  CONNECT_TIMEOUT_MS,
  type Connection,
  MAX_SEND_QUEUE_BYTES,
  type Transport,
  type TransportSink,
} from './transport';

/** One binary message a frame. */
export function webSocketTransport(uri: string, local: boolean): Transport {
  async function open(sink: TransportSink): Promise<Connection> {
    // Loaded late: most applications never need it.
    const { WebSocket } = require('ws') as typeof import('ws');
    const options = { handshakeTimeout: CONNECT_TIMEOUT_MS, maxPayload: MAX_FRAME_SIZE, perMessageDeflate: false };
    const socket = new WebSocket(uri, options);
    let cause: Error | undefined;
    socket.on('error', (error) => {
      cause = error;
    });
    socket.on('message', (frame, isBinary) => isBinary && sink.receive(frame as Uint8Array));
    await once(socket, 'open');
    const onClose = (): void => sink.closed(cause);
    socket.once('close', onClose);
    return {
      send(frame): void {
        if (socket.readyState === socket.OPEN && socket.bufferedAmount <= MAX_SEND_QUEUE_BYTES) socket.send(frame);
      },
      close(): void {
        socket.off('close', onClose).removeAllListeners('message').close();
      },
    };
  }
  return { uri, local, open };
}
