import type { Destination } from './destination';
import type { SocketAddress } from './socket-address';

export interface DatagramOptions {
  /** Port 0 takes any free one. An IPv6 socket takes no IPv4. */
  readonly local: SocketAddress;
  /** Connects the socket. */
  readonly remote?: SocketAddress;
  readonly reuseAddress?: boolean;
  readonly multicast?: MulticastOptions;
}

export interface MulticastOptions {
  readonly group: SocketAddress;
  /** The name of the device to join and send on, or one of its addresses. By default the kernel picks. */
  readonly device?: string;
  /** Whether sockets on this host, this one included, get what is sent. Off by default. */
  readonly loop?: boolean;
}

/** `kernel-overflow` is on the way in; the rest are on the way out. */
export type LossReason = 'send-failed' | 'too-big' | 'unreachable' | 'queue-full' | 'kernel-overflow';

export interface DatagramHandler {
  /** Runs inside a batch; its arguments are used again afterwards. A socket on all addresses says which was `asked`. */
  receive(bytes: Uint8Array, start: number, end: number, from: SocketAddress, asked?: SocketAddress): void;
  /** With this, the bytes that `receive` was given stay where they are until it is called. */
  endBurst?(): void;
  /** Datagrams were lost. The socket lives on. */
  lost(reason: LossReason, count: number, to: SocketAddress | undefined): void;
}

/** A UDP socket that reads and writes in batches. What is queued is sent when the owner's batch ends. */
export interface DatagramSocket {
  readonly local: SocketAddress;
  /** Where `reserve` gives room. It may be another buffer after each `reserve`. */
  readonly outgoing: Uint8Array;
  start(handler: DatagramHandler): void;
  /** What waits, here and in the kernel, for this peer. Call it inside a batch. */
  queuedFor(to: Destination): number;
  /** Queues a datagram that the caller fills in at once, at the offset returned. -1 if the queue is full. */
  reserve(length: number, to?: Destination): number;
  /** Queues a copy. False if the queue is full. */
  send(bytes: Uint8Array, start: number, end: number, to?: Destination): boolean;
  /** Sends what is queued, if it can without waiting, and closes. */
  close(): void;
}

/** Asked of the kernel in each direction. Without CAP_NET_ADMIN, net.core.rmem_max and wmem_max cap it. */
export const SOCKET_BUFFER_BYTES = 4 << 20;

export function lossReasonOf(code: string | undefined): LossReason {
  if (code === 'EMSGSIZE') return 'too-big';
  if (code === 'ENOBUFS' || code === 'EAGAIN') return 'queue-full';
  return code === 'ECONNREFUSED' || code?.endsWith('UNREACH') ? 'unreachable' : 'send-failed';
}
