import type { IoOwner } from '../../io-owner';
import type { MemifReader } from '../../memif';
import type { MemifQueues } from '../../queues';
import { viewOf } from '../shared-memory';
import { startQueues } from './inbound-queue';
import { Regions, Ring } from './ring';
import { Sender } from './sender';

export interface BorrowedRings {
  readonly sender: Sender | undefined;
  /** The shared memory is not touched afterwards. */
  stop(): void;
}

/** Takes over rings of another thread's `Link`, where that left off. Throws if the peer has spoilt one. */
export function borrowMemifQueues(
  owner: IoOwner,
  lent: MemifQueues,
  reader: MemifReader,
  broken: (cause: string) => void,
): BorrowedRings {
  const buffers = lent.regions.map((mapping) => Buffer.from(viewOf(mapping)));
  const regions = new Regions(buffers);
  const inbound = lent.inbound.map((place) => new Ring(buffers, place));
  const sender = lent.outbound && new Sender(owner.batch, new Ring(buffers, lent.outbound), regions, broken);
  const queues = startQueues({ owner, regions, polling: lent.polling, reader, broken }, inbound);
  return {
    sender,
    stop(): void {
      for (const queue of queues) queue.stop();
      sender?.stop();
    },
  };
}
