import type { FrameBurst } from './frame-burst';
import type { QueueSource } from './queues';

// memif 2.0, the shared-memory packet interface of VPP, DPDK and NDN-DPDK, as the rest of the program sees it.

export interface MemifOptions {
  /** Tells apart the interfaces on one socket. */
  readonly id: number;
  readonly secret: string;
  readonly polling: boolean;
  /** The client makes the memory, so these three count only for it. */
  readonly queues: number;
  readonly ringSize: number;
  readonly bufferSize: number;
}

export const enum MemifLimit {
  SecretBytes = 24,
  Log2RingSize = 14,
  /** Rings each way. */
  Queues = 16,
  FrameBytes = 65_535,
  BurstFrames = 256,
}

export type MemifLoss = 'bad-descriptor' | 'oversized';

/** Called inside a batch. */
export interface MemifReader {
  /** The frames are copies, which the peer cannot change. `burst` is used again afterwards. */
  receiveBurst(burst: FrameBurst): void;
  lost(reason: MemifLoss, count: number): void;
}

export interface MemifHandler extends MemifReader {
  connected(link: MemifLink): void;
  /** A link has ended, or an attempt at one. */
  disconnected(cause: string): void;
}

/** An established connection. What is sent becomes visible to the peer by the end of the batch. */
export interface MemifLink {
  /** What the peer calls its program. */
  readonly peerName: string;
  /** Set if it has more than one ring either way. */
  readonly queues: QueueSource | undefined;
  /** About how many bytes the peer has yet to read. */
  readonly backlog: number;
  /** False if the ring has no room. */
  send(bytes: Uint8Array, start: number, end: number): boolean;
}
