import type { IoOwner } from '../../io-owner';
import type { MemifReader } from '../../memif';
import { type EdgePoller, edgePoller } from '../edge-poller';
import { Receiver } from './receiver';
import type { Regions, Ring } from './ring';

const enum Turn {
  /** Bursts in one turn of the event loop, after which the rest of the program gets its own. */
  Bursts = 4,
  /** A burst of this many frames means that more are likely, and worth a few empty turns before sleeping. */
  BusyFrames = 8,
  Lingering = 32,
}

/** What the rings of one link have in common, in one thread. */
export interface QueueSetup {
  readonly owner: IoOwner;
  readonly regions: Regions;
  readonly polling: boolean;
  readonly reader: MemifReader;
  broken(cause: string): void;
}

/**
 * The turns in which one inbound ring is read. With interrupts it sleeps only while that ring is empty, and masks them
 * while awake, so under load neither side makes a system call for them.
 */
export class InboundQueue {
  private readonly receiver: Receiver;
  /** Edge-triggered, so the eventfd is never read: the peer could make that block. */
  private readonly interrupts: EdgePoller | undefined;
  private nextTurn: NodeJS.Immediate | undefined = undefined;
  private masked = true;
  private emptyTurnsLeft = 0;
  private stopped = false;

  constructor(
    private readonly setup: QueueSetup,
    private readonly inbound: Ring,
  ) {
    inbound.interruptMasked = true;
    this.receiver = new Receiver(inbound, setup.regions);
    this.interrupts = setup.polling ? undefined : edgePoller(setup.owner, inbound.interrupt, () => this.wake());
    this.interrupts?.start();
    this.wake();
  }

  /** The shared memory is not touched afterwards. */
  stop(): void {
    this.stopped = true;
    clearImmediate(this.nextTurn);
    this.interrupts?.close();
  }

  private wake(): void {
    if (!this.stopped) this.nextTurn ??= setImmediate(this.turn);
  }

  private readonly turn = (): void => {
    this.nextTurn = undefined;
    let bursts = 0;
    // Each burst is a batch of its own, so that its frames leave before the next is taken.
    for (; bursts < Turn.Bursts && !this.stopped && this.receiver.filled > 0; bursts++)
      this.setup.owner.guard(this.burst);
    if (this.stopped) return;
    if (bursts > 0) this.emptyTurnsLeft = this.receiver.count >= Turn.BusyFrames ? Turn.Lingering : 0;
    if (bursts > 0 || this.interrupts === undefined || this.emptyTurnsLeft-- > 0) this.wake();
    else if (this.masked) {
      this.mask(false);
      // Once more, for what the peer sent just before it could see that.
      this.wake();
    }
  };

  private readonly burst = (): void => {
    const { receiver } = this;
    const { reader } = this.setup;
    // The start of the batch may have stopped it.
    if (this.stopped) return;
    const { filled } = receiver;
    if (filled > this.inbound.size) {
      this.setup.broken("a ring's index is out of range");
      return;
    }
    if (!this.masked) this.mask(true);
    receiver.take(filled);
    if (receiver.misplaced > 0) reader.lost('bad-descriptor', receiver.misplaced);
    if (receiver.oversized > 0) reader.lost('oversized', receiver.oversized);
    reader.receiveBurst(receiver);
  };

  private mask(masked: boolean): void {
    this.inbound.interruptMasked = this.masked = masked;
  }
}

/** All or none: one that went on after a failure would read memory that is unmapped. */
export function startQueues(setup: QueueSetup, rings: readonly Ring[]): InboundQueue[] {
  const queues: InboundQueue[] = [];
  try {
    for (const ring of rings) queues.push(new InboundQueue(setup, ring));
  } catch (error) {
    for (const queue of queues) queue.stop();
    throw error;
  }
  return queues;
}
