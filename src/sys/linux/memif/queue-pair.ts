import type { IoOwner } from '../../io-owner';
import type { MemifHandler, MemifLink } from '../../memif';
import { EdgePoller } from '../edge-poller';
import { Receiver } from './receiver';
import { Regions, type Ring } from './ring';
import { Sender } from './sender';

const enum Turn {
  /** Bursts in one turn of the event loop, after which the rest of the program gets its own. */
  Bursts = 4,
  /** A burst of this many frames means that more are likely, and worth a few empty turns before sleeping. */
  BusyFrames = 8,
  Lingering = 32,
}

export interface QueueSetup {
  readonly regions: readonly Buffer[];
  readonly inbound: Ring;
  readonly outbound: Ring;
  readonly polling: boolean;
  readonly peerName: string;
}

/**
 * One ring each way, and the turns in which the inbound one is read. With interrupts it sleeps only while that ring is
 * empty, and masks them while awake, so under load neither side makes a system call for them.
 */
export class QueuePair implements MemifLink {
  readonly peerName: string;
  private readonly inbound: Ring;
  private readonly receiver: Receiver;
  private readonly sender: Sender;
  /** Edge-triggered, so the eventfd is never read: the peer could make that block. */
  private readonly interrupts: EdgePoller | undefined;
  private nextTurn: NodeJS.Immediate | undefined = undefined;
  private masked = true;
  private emptyTurnsLeft = 0;
  private stopped = false;

  constructor(
    private readonly owner: IoOwner,
    setup: QueueSetup,
    private readonly handler: MemifHandler,
    private readonly broken: (cause: string) => void,
  ) {
    const regions = new Regions(setup.regions);
    this.peerName = setup.peerName;
    this.inbound = setup.inbound;
    this.inbound.interruptMasked = true;
    this.receiver = new Receiver(setup.inbound, regions);
    this.sender = new Sender(owner.batch, setup.outbound, regions, broken);
    this.interrupts = setup.polling ? undefined : new EdgePoller(owner, this.inbound.interrupt, () => this.wake());
    this.interrupts?.start();
    this.wake();
  }

  get backlog(): number {
    return this.sender.backlog;
  }

  send(bytes: Uint8Array, start: number, end: number): boolean {
    return this.sender.send(bytes, start, end);
  }

  /** The shared memory is not touched afterwards. */
  stop(): void {
    this.stopped = true;
    clearImmediate(this.nextTurn);
    this.interrupts?.close();
    this.sender.stop();
  }

  private wake(): void {
    if (!this.stopped) this.nextTurn ??= setImmediate(this.turn);
  }

  private readonly turn = (): void => {
    this.nextTurn = undefined;
    let bursts = 0;
    // Each burst is a batch of its own, so that its frames leave before the next is taken.
    for (; bursts < Turn.Bursts && !this.stopped && this.receiver.filled > 0; bursts++) this.owner.guard(this.burst);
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
    const { receiver, handler } = this;
    const { filled } = receiver;
    if (filled > this.inbound.size) {
      this.broken("a ring's index is out of range");
      return;
    }
    if (!this.masked) this.mask(true);
    receiver.take(filled);
    if (receiver.misplaced > 0) handler.lost('bad-descriptor', receiver.misplaced);
    if (receiver.oversized > 0) handler.lost('oversized', receiver.oversized);
    handler.receiveBurst(receiver);
  };

  private mask(masked: boolean): void {
    this.inbound.interruptMasked = this.masked = masked;
  }
}
