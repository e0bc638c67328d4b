// A device with several queues lends some to other threads. The lender keeps every descriptor and mapping, and gives
// them up only when the borrower is known to have stopped. So a thread that dies leaves nothing open.
import type { Instruction } from './bpf';

/** Memory that another thread of this process has mapped. */
export interface Mapping {
  readonly address: number;
  readonly size: number;
}

export interface PacketQueue {
  readonly kind: 'packet';
  readonly deviceIndex: number;
  readonly sender: number;
  /** Without one, the lender reads for all. */
  readonly ring: (Mapping & { readonly fd: number }) | undefined;
}

export interface TapQueue {
  readonly kind: 'tap';
  readonly deviceIndex: number;
  readonly fd: number;
  /** One word: the drops of the device that some thread has counted. */
  readonly countedDrops: Int32Array;
}

export interface MemifRingPlace {
  readonly region: number;
  readonly offset: number;
  readonly size: number;
  readonly interrupt: number;
  /** Only a client has them: where its buffers for this ring lie, side by side in region 0, one for each slot. */
  readonly buffers?: { readonly offset: number; readonly size: number };
}

export interface MemifQueues {
  readonly kind: 'memif';
  readonly regions: readonly Mapping[];
  readonly inbound: readonly MemifRingPlace[];
  /** Without one, the lender sends for this thread. */
  readonly outbound: MemifRingPlace | undefined;
  readonly polling: boolean;
}

/** What one thread is lent, as plain data. */
export type LentQueue = PacketQueue | TapQueue | MemifQueues;

/** Its steps come in this order, each after the one before has resolved. */
export interface QueueLoan {
  /** For threads 1 and up. */
  readonly queues: readonly (LentQueue | undefined)[];
  /** The borrowers are reading: frames may go to their queues. */
  begin(): void | Promise<void>;
  /** New frames go to the lender again. */
  recall(): void | Promise<void>;
  /** No borrower uses its queue any more. */
  end(): void | Promise<void>;
  /** At any time: a borrower has had to give its queue up. */
  broken(cause: string): void;
}

export interface QueueSource {
  /** For `threads` threads, the caller's among them. It has one loan at a time. */
  lend(threads: number): QueueLoan | Promise<QueueLoan>;
}

/** Where a program finds the parts of a frame. */
export interface FrameOffsets {
  readonly etherType: number;
  readonly network: number;
}

/** Gives a program whose result, modulo the number of queues, is the queue of a frame. It is below 2^16. */
export type QueueChooser = (offsets: FrameOffsets) => readonly Instruction[];
