// The memif rings that a shard other than the first has of an NDN face. It does the part of the link layer that keeps
// no state. Fragments, and frames with any field but a PIT token, go by the first shard.
import type { Face } from '../../forwarder/faces/face';
import { type LinkOptions, linkOptions } from '../../forwarder/faces/link/link-options';
import { LinkReceiver } from '../../forwarder/faces/link/link-receiver';
import { LinkSender, MOST_FIELD_BYTES } from '../../forwarder/faces/link/link-sender';
import { Size } from '../../forwarder/faces/link/lp';
import { Transport } from '../../forwarder/faces/transports/transport';
import type { Packet } from '../../packet/packet';
import type { FrameBurst } from '../../sys/frame-burst';
import type { BorrowedRings } from '../../sys/linux/memif/lent-rings';
import { loadNative } from '../../sys/native';
import type { MemifQueues } from '../../sys/queues';
import { countOverflow, type Outbox } from '../packets/outbox';
import { Errand } from '../packets/parcel';
import type { StandIn } from '../stand-ins';
import type { BorrowedQueue } from './borrowed-queues';

export class FaceQueue extends Transport implements BorrowedQueue {
  override outgoing: Uint8Array = new Uint8Array(Size.Packet);
  private readonly rings: BorrowedRings;
  private readonly receiver: LinkReceiver;
  private readonly sender: LinkSender;

  constructor(
    private readonly face: Face & StandIn,
    lent: MemifQueues,
    private readonly outbox: Outbox,
    broken: (cause: string) => void,
  ) {
    super();
    this.receiver = new LinkReceiver(face);
    this.sender = new LinkSender(face, this, linkOptions(undefined));
    this.rings = loadNative().borrowMemifQueues(face.context, lent, this, broken);
  }

  override get queuedBytes(): number {
    return this.rings.sender?.backlog ?? 0;
  }

  receiveBurst({ bytes, starts, ends, count }: FrameBurst): void {
    const { face, receiver, outbox } = this;
    for (let i = 0; i < count; i++) {
      if (receiver.takesPlain(bytes, starts[i], ends[i])) continue;
      if (!outbox.sendFrame(0, Errand.ArriveFrame, face, bytes, starts[i], ends[i]))
        countOverflow(face, ends[i] - starts[i]);
    }
  }

  lost(reason: string, count: number): void {
    this.face.counters.drop(reason, count);
  }

  takes({ length }: Packet): boolean {
    return this.rings.sender !== undefined && length + MOST_FIELD_BYTES <= (this.face.facts?.linkMtu ?? 0);
  }

  send(packet: Packet): string | undefined {
    this.sender.options = this.face.facts?.link as LinkOptions;
    return this.sender.send(packet);
  }

  reserve(): number {
    return 0;
  }

  override commit(start: number, end: number): string | undefined {
    return this.rings.sender?.send(this.outgoing, start, end) ? undefined : 'queue-full';
  }

  /** What is in a ring stays there for its next reader. */
  readRest(): void {}

  cleanup(): void {
    this.rings.stop();
  }
}
