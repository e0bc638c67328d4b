import type { Context } from '../../core/context';
import type { SharedMemory } from '../memory';
import { Ring } from './ring';

const enum Turn {
  /** From one ring, before its writer gets the room back and other work has a turn. */
  Packets = 256,
  /** So many packets mean that more are likely, and worth a few empty turns before sleeping. */
  BusyPackets = 8,
  Lingering = 32,
}

type WaitAsync = (words: Int32Array, at: number, value: number) => { value: string | Promise<string> };
const waitAsync = (Atomics as unknown as { waitAsync: WaitAsync }).waitAsync;

export interface Recipient {
  /** Called when the rings have been looked at, and before any packet that was seen there. */
  prepare(): void;
  take(ring: Ring, at: number): void;
  /** The records that it was given are about to go. */
  finish(): void;
}

/** Reads what the other shards send to this one, in turns of the event loop, and sleeps while there is nothing. */
export class Inbox {
  private readonly rings: Ring[];
  private readonly bell: Int32Array;
  private emptyTurnsLeft = 0;
  private closed = false;

  constructor(
    private readonly context: Context,
    memory: SharedMemory,
    index: number,
    private readonly recipient: Recipient,
  ) {
    this.rings = memory.packets.map((rings) => new Ring(rings[index]));
    this.bell = memory.bells[index];
    context.clock.defer(this.listen);
  }

  /** Takes all that is waiting now. */
  drain(): void {
    this.context.guard(() => this.receive(Number.POSITIVE_INFINITY));
  }

  close(): void {
    this.closed = true;
    Atomics.notify(this.bell, 0);
  }

  private readonly listen = (): void => {
    const { context, bell } = this;
    if (this.closed) return;
    const rung = Atomics.load(bell, 0);
    context.guard(this.takeTurn);
    const busy = this.rings.some(hasUnread) || this.emptyTurnsLeft-- > 0;
    const wait = busy || this.closed ? undefined : waitAsync(bell, 0, rung).value;
    if (wait instanceof Promise) void wait.then(this.listen);
    else context.clock.defer(this.listen);
  };

  private readonly takeTurn = (): void => this.receive(Turn.Packets);

  private receive(most: number): void {
    const { rings, recipient } = this;
    if (this.closed) return;
    for (const ring of rings) ring.look();
    recipient.prepare();
    for (const ring of rings) {
      if (!ring.unread) continue;
      let taken = 0;
      for (; taken < most && ring.unread; taken++) recipient.take(ring, ring.next());
      recipient.finish();
      ring.release();
      this.emptyTurnsLeft = taken >= Turn.BusyPackets ? Turn.Lingering : 0;
    }
  }
}

const hasUnread = (ring: Ring): boolean => ring.unread;
