import { Header } from '../packet/frame';
import type { Packet } from '../packet/packet';
import type { LentQueue } from '../sys/queues';
import { borrow } from './borrowed-queues';
import type { Exchange } from './exchange';
import { OVERFLOW } from './outbox';
import { Errand } from './parcel';
import type { StandIn } from './stand-ins';

/** Sends what a stand-in is given: by a queue of this shard's own if it has one of the port, or else by the first shard. */
export class Courier {
  /** For each loan, what ends it. */
  private readonly returns = new Map<number, () => void>();

  constructor(
    private readonly exchange: Exchange,
    private readonly index: number,
  ) {}

  /** Returns the drop reason. */
  send(port: StandIn, packet: Packet): string | undefined {
    const { queue, facts, sendsBareFrames } = port;
    if (queue?.sends) return queue.send(packet);
    const { outbox, roster } = this.exchange;
    if (!sendsBareFrames || !isPlainBytes(packet))
      return outbox.send(0, Errand.Transmit, port, packet) ? undefined : OVERFLOW;
    const { bytes, start, end } = packet;
    // A link whose other end is in this context stays in the shard, as a veth has a queue for each core.
    const farEnd = roster.portWith(facts?.farEnd ?? 0);
    const sent =
      farEnd === undefined
        ? outbox.sendUnparsed(0, Errand.TransmitFrame, port, bytes, start, end)
        : outbox.sendUnparsed(this.index, Errand.ArriveFrame, farEnd, bytes, start, end);
    return sent ? undefined : OVERFLOW;
  }

  takeQueue(loan: number, port: StandIn, lent: LentQueue, broken: (cause: string) => void): void {
    const queue = borrow(port, lent, broken);
    const stop = (): void => {
      this.returns.delete(loan);
      port.queue = undefined;
      queue.cleanup();
    };
    const stopWatching = port.onCleanup(stop);
    port.queue = queue;
    this.returns.set(loan, () => {
      queue.readRest();
      stopWatching();
      stop();
    });
  }

  returnQueue(loan: number): void {
    this.returns.get(loan)?.();
  }
}

/** Whether it is an Ethernet frame whose bytes say all. One that has taken a path was never parsed. */
function isPlainBytes({ missing, offload, outermost }: Packet): boolean {
  return missing === 0 && offload.segmentSize === 0 && (outermost === Header.Ethernet || outermost === Header.None);
}
