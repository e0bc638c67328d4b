import { once } from 'node:events';
import type { WebSocket } from 'ws';
import type { Clock, Timer } from '../../core/clock';
import { MAX_FRAME_SIZE } from './stream-framer';
import {
  CONNECT_TIMEOUT_MS,
  type Connection,
  MAX_SEND_QUEUE_BYTES,
  QUIET_MS,
  type Transport,
  type TransportSink,
  VANISHED,
} from './transport';

/** Pings after each quiet spell, and gives up after the second in a row. */
function watchPeer(socket: WebSocket, clock: Clock, vanished: () => void): Timer {
  let quietSpells = 0;
  const heard = (): void => {
    quietSpells = -1;
  };
  // Deferred, so that an application that was busy first reads what came meanwhile.
  const wait = (): Timer => clock.after(QUIET_MS, () => clock.defer(check));
  function check(): void {
    if (socket.readyState !== socket.OPEN) return;
    if (++quietSpells === 1) socket.ping();
    if (quietSpells < 2) timer = wait();
    else vanished();
  }
  let timer = wait();
  socket.on('message', heard).on('pong', heard);
  return { cancel: (): void => timer.cancel() };
}

/** One binary message a frame. */
export function webSocketTransport(uri: string, local: boolean, clock: Clock): Transport {
  async function open(sink: TransportSink): Promise<Connection> {
    // Loaded late: most applications never need it.
    const ws = require('ws') as typeof import('ws');
    const options = { handshakeTimeout: CONNECT_TIMEOUT_MS, maxPayload: MAX_FRAME_SIZE, perMessageDeflate: false };
    const socket = new ws.WebSocket(uri, options);
    let cause: Error | undefined;
    socket.on('error', (error) => {
      cause = error;
    });
    socket.on('message', (frame, isBinary) => isBinary && sink.receive(frame as Uint8Array));
    await once(socket, 'open');
    const watch = watchPeer(socket, clock, () => {
      cause = new Error(VANISHED);
      socket.terminate();
    });
    const onClose = (): void => {
      watch.cancel();
      sink.closed(cause);
    };
    socket.once('close', onClose);
    return {
      send(frame): void {
        if (socket.readyState === socket.OPEN && socket.bufferedAmount <= MAX_SEND_QUEUE_BYTES) socket.send(frame);
      },
      close(): void {
        watch.cancel();
        socket.off('close', onClose).removeAllListeners('message').close();
      },
    };
  }
  return { uri, local, open };
}
