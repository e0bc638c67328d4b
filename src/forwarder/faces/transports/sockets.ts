// What node:net leaves out. Each use of its private handle has a way to fall back on.
import { type OnReadOpts, type Server, Socket, type SocketConstructorOpts } from 'node:net';
import { type ErrorCode, FwdError, messageOf, quote } from '../../../core/errors';
import { SocketAddress } from '../../../sys/socket-address';

/** Idle time before the kernel asks whether a remote peer is still there. */
export const KEEP_ALIVE_MS = 60_000;

type WithHandle = Socket & { _handle?: { fd?: number; writeQueueSize?: number } | null };

/** -1 where there is none, as on Windows. */
export function descriptorOf(socket: Socket): number {
  return (socket as WithHandle)._handle?.fd ?? -1;
}

/** How much of a write under way the kernel has yet to take. Undefined once the socket is destroyed. */
export function unwrittenBytesOf(socket: Socket): number | undefined {
  return (socket as WithHandle)._handle?.writeQueueSize;
}

/**
 * Makes a paused, accepted socket read into one buffer instead of a new one each time.
 * Node offers that only to sockets that it constructs, so the connection moves to a new Socket.
 */
export function readInto(accepted: Socket, onread: OnReadOpts & { buffer: Uint8Array }): Socket {
  const handle = (accepted as WithHandle)._handle;
  if (descriptorOf(accepted) >= 0) {
    (accepted as WithHandle)._handle = null;
    accepted.destroy();
    return new Socket({ handle, onread } as SocketConstructorOpts);
  }
  const { buffer, callback } = onread;
  accepted.on('data', (chunk: Buffer) => {
    for (let at = 0; at < chunk.length; at += buffer.length) callback(chunk.copy(buffer, 0, at), buffer);
  });
  return accepted.resume();
}

/** Both ends of a TCP connection, unless it is gone already. */
export function endsOf(socket: Socket): { local: SocketAddress; remote: SocketAddress } | undefined {
  const local = SocketAddress.of(socket.localAddress ?? '', socket.localPort ?? 0);
  const remote = SocketAddress.of(socket.remoteAddress ?? '', socket.remotePort ?? 0);
  return local && remote && { local, remote };
}

const LISTEN_ERRORS: Readonly<Record<string, ErrorCode>> = {
  EADDRINUSE: 'ALREADY_EXISTS',
  EACCES: 'PERMISSION_DENIED',
  EPERM: 'PERMISSION_DENIED',
  EMFILE: 'RESOURCE_EXHAUSTED',
  ENFILE: 'RESOURCE_EXHAUSTED',
};

export function cannotListen(uri: string, error: unknown): FwdError {
  const code = LISTEN_ERRORS[(error as NodeJS.ErrnoException).code ?? ''] ?? 'FAILED_PRECONDITION';
  return new FwdError(code, `cannot listen on ${quote(uri)}: ${messageOf(error)}`);
}

/** The kernel's queue of connections, deep enough for a thousand clients that start together. */
const BACKLOG = 4096;

export async function listen(server: Server, uri: string, at: SocketAddress | string): Promise<void> {
  const place =
    typeof at === 'string'
      ? { path: at, readableAll: true, writableAll: true }
      : { host: at.ip, port: at.port, ipv6Only: at.family === 6 };
  try {
    await new Promise<void>((resolve, reject) => {
      server.once('error', reject).listen({ ...place, backlog: BACKLOG, exclusive: true }, resolve);
    });
  } catch (error) {
    throw cannotListen(uri, error);
  }
}
