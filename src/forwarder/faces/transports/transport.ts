import type { FwdObject } from '../../../core/object';
import type { References } from '../../../core/references';
import type { Transaction } from '../../../core/transaction';
import type { QueueSource } from '../../../sys/queues';

/** The face that a transport serves. It is called inside a batch. */
export interface TransportUser {
  /** `bytes` are reused afterwards. `sender` tells the peers of a multi-access link apart. */
  receiveFrame(bytes: Uint8Array, start: number, end: number, sender: number): void;
  transportUp(): void;
  /** Never called from within `reserve` or `commit`. */
  transportDown(cause: string): void;
  /** The device under the link has come, gone or changed. That ends no face, whatever its persistency. */
  linkChanged(): void;
  /** Counts frames that the transport had to drop. */
  framesLost(reason: string, count: number): void;
  /** Asks the face to go, because a provisioned one now serves its peer. */
  supersede(): void;
}

/** Bytes that a transport queues for a peer that does not read. */
export const QUEUE_LIMIT = 16 * 2 ** 20;

const NOTHING = new Uint8Array(0);

/** Moves whole frames to and from one link, and knows nothing of what is in them. Its life follows its port's. */
export abstract class Transport {
  remoteUri = '';
  localUri = '';
  /** Whether the peer is on this host and may be trusted as such. */
  local = false;
  multiAccess = false;
  /** True if only silence tells that the peer has gone. */
  connectionless = false;
  /** The buffer that the latest `reserve` made room in. */
  outgoing: Uint8Array = NOTHING;
  protected connected = false;
  /** Set from `start` until `close`. */
  protected user: TransportUser | undefined = undefined;

  /** Makes room for a frame in `outgoing`, and returns its offset; -1 if the queue is full. */
  abstract reserve(length: number): number;

  /** Sends the frame that now fills the room. Returns the drop reason if it cannot. */
  commit(_start: number, _end: number): string | undefined {
    return undefined;
  }

  get up(): boolean {
    return this.connected;
  }

  /** What is wrong with the device under the link, if anything. */
  get fault(): string | undefined {
    return undefined;
  }

  /** The longest frame. */
  get mtu(): number {
    return Number.POSITIVE_INFINITY;
  }

  /** Whether a lower MTU may be set. The peers of a stream do not expect fragments. */
  get adjustableMtu(): boolean {
    return this.connectionless;
  }

  /** Output that waits for the peer, here or in the kernel. Read it inside a batch. */
  get queuedBytes(): number {
    return 0;
  }

  /** See `Port.queues`. */
  get queues(): QueueSource | undefined {
    return undefined;
  }

  /** Whether `reconnect` can follow `transportDown`, or the link comes back by itself. */
  get recovers(): boolean {
    return this.connectionless;
  }

  open(): void | Promise<void> {}

  /** Finds the objects that the transport needs. */
  resolve(_references: References): void {}

  /** Takes, in the transaction that makes its face, what no other face may have too. */
  claim(_face: FwdObject, _tx: Transaction): void {}

  start(user: TransportUser): void {
    this.user = user;
  }

  reconnect(): void {}

  close(): void {
    this.user = undefined;
    this.connected = false;
  }
}
