import type { Way } from '../../core/counters';
import type { FwdObject } from '../../core/object';
import { NdnType } from '../../packet/ndn-header';
import { Packet } from '../../packet/packet';
import type { Pipeline } from '../../pipeline/pipeline';
import type { Face } from '../faces/face';

/** How the NDN stages send. */
export class Egress {
  private lent: Packet | undefined = undefined;
  /** The way last counted on, and its ends. The packets of a burst tend to share one. */
  private way: Way | undefined = undefined;
  private wayFrom: FwdObject | undefined = undefined;
  private wayTo: FwdObject | undefined = undefined;

  constructor(readonly pipeline: Pipeline) {}

  /** A packet to point at stored bytes, for one `send`. */
  get reply(): Packet {
    this.lent ??= new Packet();
    return this.lent;
  }

  /** Leaves the packet as it is: output actions get a copy, since the next face, or the cache, wants it unchanged. */
  send(face: Face, packet: Packet): void {
    if (face.actions.outputs.length === 0) face.output(packet);
    else {
      const copy = this.pipeline.arrival;
      copy.copyFrom(packet);
      face.output(copy);
    }
  }

  /** Also counts on the way from `table`. A listener stands for its faces, of which there may be very many. */
  sendFrom(table: FwdObject, face: Face, packet: Packet): void {
    const to = face.parent ?? face;
    if (this.way === undefined || table !== this.wayFrom || to !== this.wayTo) {
      this.way = table.counters.wayTo(to);
      this.wayFrom = table;
      this.wayTo = to;
    }
    this.way.packets++;
    this.send(face, packet);
  }

  /** Sends the Interest back as a Nack, unless the link is shared, where nobody could tell whom it is for. */
  nack(face: Face, interest: Packet, reason: number): void {
    if (!face.pointToPoint) return;
    const { ndn } = interest;
    ndn.type = NdnType.Nack;
    ndn.link.nackReason = reason;
    ndn.link.congestionMark = 0;
    this.send(face, interest);
    ndn.type = NdnType.Interest;
  }
}
