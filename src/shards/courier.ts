import { Header } from '../packet/frame';
import { NdnType } from '../packet/ndn-header';
import type { Packet } from '../packet/packet';
import { type Exchange, OVERFLOW } from './exchange';
import { KernelLane } from './kernel-lane';
import { Errand } from './parcel';
import type { StandIn } from './stand-ins';

/** Sends what a stand-in is given: by a lane of this shard's own if the port can have one, or else by the first shard. */
export class Courier {
  private readonly lanes = new Map<StandIn, KernelLane>();

  constructor(
    private readonly exchange: Exchange,
    private readonly index: number,
  ) {}

  /** Returns the drop reason. */
  send(port: StandIn, packet: Packet): string | undefined {
    const { facts, sendsBareFrames } = port;
    const lane = facts?.device ? this.laneOf(port, facts.device) : undefined;
    if (lane?.started) return void lane.sendBare(packet);
    const { exchange } = this;
    const { bytes, start, end } = packet;
    let sent: boolean;
    if (sendsBareFrames && isPlainBytes(packet)) {
      // A link whose other end is in this context stays in the shard, as a veth has a queue for each core.
      const farEnd = exchange.portWith(facts?.farEnd ?? 0);
      sent =
        farEnd === undefined
          ? exchange.sendFrame(0, Errand.TransmitFrame, port, bytes, start, end)
          : exchange.sendFrame(this.index, Errand.ArriveFrame, farEnd, bytes, start, end);
    } else sent = exchange.send(0, Errand.Transmit, port, packet, packet.ndn.type === NdnType.None);
    return sent ? undefined : OVERFLOW;
  }

  private laneOf(port: StandIn, device: number): KernelLane {
    const known = this.lanes.get(port);
    if (known?.index === device) return known;
    if (known !== undefined) known.cleanup();
    else port.onCleanup(() => this.close(port));
    const lane = new KernelLane(port, device);
    this.lanes.set(port, lane);
    return lane;
  }

  private close(port: StandIn): void {
    this.lanes.get(port)?.cleanup();
    this.lanes.delete(port);
  }
}

/** Whether it is an Ethernet frame whose bytes say all. One that has taken a path was never parsed. */
function isPlainBytes({ missing, offload, outermost }: Packet): boolean {
  return missing === 0 && offload.segmentSize === 0 && (outermost === Header.Ethernet || outermost === Header.None);
}
