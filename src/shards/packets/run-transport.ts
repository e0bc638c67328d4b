import { Transport } from '../../forwarder/faces/transports/transport';
import type { Port } from '../../pipeline/port';
import type { Outbox } from './outbox';

/** Has a link layer write its frames end to end in the ring to the first shard, which passes them to a stream in one copy. */
export class RunTransport extends Transport {
  /** The face that the next frame is for. */
  face!: Port;

  constructor(private readonly outbox: Outbox) {
    super();
    this.outgoing = outbox.runBytes;
  }

  reserve(length: number): number {
    return this.outbox.reserveInRun(this.face, length);
  }
}
