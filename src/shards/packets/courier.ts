import { Face } from '../../forwarder/faces/face';
import { linkOptions } from '../../forwarder/faces/link/link-options';
import { LinkSender } from '../../forwarder/faces/link/link-sender';
import { Header } from '../../packet/frame';
import type { Packet } from '../../packet/packet';
import type { Port } from '../../pipeline/port';
import type { LentQueue } from '../../sys/queues';
import { borrow } from '../queues/borrowed-queues';
import { FaceQueue } from '../queues/face-queue';
import type { StandIn } from '../stand-ins';
import type { Exchange } from './exchange';
import { OVERFLOW } from './outbox';
import { Errand } from './parcel';
import { RunTransport } from './run-transport';

/** Sends what a stand-in is given: by a queue of this shard's own if it has one of the port, or else by the first shard. */
export class Courier {
  /** For each loan, what ends it. */
  private readonly returns = new Map<number, () => void>();
  private readonly runs: RunTransport;
  /** One serves all faces, since it keeps nothing for a stream. */
  private runSender: LinkSender | undefined = undefined;

  constructor(
    private readonly exchange: Exchange,
    private readonly index: number,
  ) {
    this.runs = new RunTransport(exchange.outbox);
  }

  /** Returns the drop reason. */
  send(port: StandIn, packet: Packet): string | undefined {
    const { queue, facts, sendsBareFrames } = port;
    if (queue?.takes(packet)) return queue.send(packet);
    const { outbox, roster } = this.exchange;
    // The first packet of a run goes through the face's own link layer, which may want to mark it for congestion.
    if (facts?.takesRuns && outbox.follows(port)) return this.sendInRun(port as Port as Face, packet);
    if (!sendsBareFrames || !isPlainBytes(packet))
      return outbox.send(0, Errand.Transmit, port, packet) ? undefined : OVERFLOW;
    const { bytes, start, end } = packet;
    // A link whose other end is in this context stays in the shard, as a veth has a queue for each core.
    const farEnd = roster.portWith(facts?.farEnd ?? 0);
    const sent =
      farEnd === undefined
        ? outbox.sendFrame(0, Errand.TransmitFrame, port, bytes, start, end)
        : outbox.sendFrame(this.index, Errand.ArriveFrame, farEnd, bytes, start, end);
    return sent ? undefined : OVERFLOW;
  }

  takeQueue(loan: number, port: StandIn, lent: LentQueue, broken: (cause: string) => void): void {
    const isFace = port instanceof Face && lent.kind === 'memif';
    const queue = isFace ? new FaceQueue(port, lent, this.exchange.outbox, broken) : borrow(port, lent, broken);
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

  private sendInRun(face: Face, packet: Packet): string | undefined {
    this.runSender ??= new LinkSender(face, this.runs, { ...linkOptions(undefined), congestionMarking: false });
    this.runs.face = face;
    return this.runSender.send(packet) && OVERFLOW;
  }
}

/** Whether it is an Ethernet frame whose bytes say all. One that has taken a path was never parsed. */
function isPlainBytes({ missing, offload, outermost }: Packet): boolean {
  return missing === 0 && offload.segmentSize === 0 && (outermost === Header.Ethernet || outermost === Header.None);
}
