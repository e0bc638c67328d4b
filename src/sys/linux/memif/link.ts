import type { IoOwner } from '../../io-owner';
import type { MemifLink, MemifReader } from '../../memif';
import type { MemifQueues, QueueLoan, QueueSource } from '../../queues';
import { type InboundQueue, type QueueSetup, startQueues } from './inbound-queue';
import type { Resources } from './resources';
import { Regions, type Ring } from './ring';
import { Sender } from './sender';

export interface LinkSetup {
  readonly inbound: readonly Ring[];
  readonly outbound: readonly Ring[];
  readonly polling: boolean;
  readonly peerName: string;
}

/** The rings of an established connection. It sends by the first, and reads all that it has not lent. */
export class Link implements MemifLink, QueueSource {
  readonly peerName: string;
  readonly queues: QueueSource | undefined;
  private readonly setup: QueueSetup;
  private readonly sender: Sender;
  private readonly reading = new Map<Ring, InboundQueue>();
  private lent = false;
  private closed = false;

  /** It takes charge of `resources`. */
  constructor(
    owner: IoOwner,
    private readonly resources: Resources,
    private readonly rings: LinkSetup,
    reader: MemifReader,
    broken: (cause: string) => void,
  ) {
    const { inbound, outbound, polling, peerName } = rings;
    for (const ring of [...inbound, ...outbound]) ring.begin(inbound.includes(ring));
    this.peerName = peerName;
    this.queues = inbound.length > 1 || outbound.length > 1 ? this : undefined;
    this.setup = { owner, regions: new Regions(resources.regions), polling, reader, broken };
    this.sender = new Sender(owner.batch, outbound[0], this.setup.regions, broken);
    this.readAll();
  }

  get backlog(): number {
    return this.sender.backlog;
  }

  send(bytes: Uint8Array, start: number, end: number): boolean {
    return this.sender.send(bytes, start, end);
  }

  /** Thread `t` sends by ring `t`, and reads every ring whose number is `t` modulo `threads`. */
  lend(threads: number): QueueLoan {
    const { inbound, outbound, polling } = this.rings;
    const queuesOf = (thread: number): MemifQueues | undefined => {
      const rings = inbound.filter((_, index) => index % threads === thread);
      if (this.closed || (rings.length === 0 && thread >= outbound.length)) return undefined;
      for (const ring of rings) this.stopReading(ring);
      const places = { inbound: rings.map(({ place }) => place), outbound: outbound[thread]?.place };
      return { kind: 'memif', regions: this.resources.mappings, polling, ...places };
    };
    this.lent = true;
    return {
      queues: Array.from({ length: threads - 1 }, (_, at) => queuesOf(at + 1)),
      // The peer chooses the ring of a frame, and what is in one waits for its next reader.
      begin: () => {},
      recall: () => {},
      end: (): void => {
        this.lent = false;
        if (this.closed) this.resources.release();
        else this.resumeReading();
      },
      broken: this.setup.broken,
    };
  }

  /** This thread does not touch the shared memory afterwards. */
  close(): void {
    this.closed = true;
    for (const ring of this.rings.inbound) this.stopReading(ring);
    this.sender.stop();
    if (!this.lent) this.resources.release();
  }

  private readAll(): void {
    const unread = this.rings.inbound.filter((ring) => !this.reading.has(ring));
    for (const [at, queue] of startQueues(this.setup, unread).entries()) this.reading.set(unread[at], queue);
  }

  private resumeReading(): void {
    try {
      this.readAll();
    } catch (error) {
      this.setup.owner.guard(() => this.setup.broken((error as Error).message));
    }
  }

  private stopReading(ring: Ring): void {
    this.reading.get(ring)?.stop();
    this.reading.delete(ring);
  }
}
