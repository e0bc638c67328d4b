import { CounterId, PacketHeaderId } from '../../gen/forwarding/common_pb';
import { NdnType } from '../../packet/ndn-header';
import type { Packet } from '../../packet/packet';
import { type Direction, RX } from '../../pipeline/frame-counters';
import { Port } from '../../pipeline/port';
import { FaceTable } from './face-table';

/**
 * A port that the NDN tables can name. It carries bare Interests and Data, with their link fields in `packet.ndn`.
 * `output` copies what it keeps, changes nothing in the packet, and never runs another packet before it returns.
 */
export abstract class Face extends Port {
  static override readonly noun: string = 'face';
  override readonly framing: PacketHeaderId = PacketHeaderId.NDN;
  override readonly overhead: number = 0;
  protected readonly faceTable: FaceTable = this.context.services.get(FaceTable);
  /** Never reused. */
  readonly faceId: number = this.allocateId();
  /** Whether the far end is on this host, and may use /localhost. */
  local = false;
  /** Whether an Interest may leave by this face although it came from it. */
  adHoc = false;
  /** Whether the link has more than one peer. */
  multiAccess = false;
  /** What it had counted when it left its listener, which keeps that in its own sum. */
  protected countedByListener: ReadonlyMap<CounterId, bigint> | undefined = undefined;

  /** Only then are Nacks sent and heeded. */
  get pointToPoint(): boolean {
    return !this.adHoc && !this.multiAccess;
  }

  /** Its part of a total over all faces and listeners. */
  shareOf(id: CounterId): bigint {
    return this.counters.get(id) - (this.countedByListener?.get(id) ?? 0n);
  }

  override start(): void {
    this.faceTable.add(this);
  }

  override details(): Record<string, string> {
    return { ...super.details(), face_id: String(this.faceId), scope: this.local ? 'local' : 'non-local' };
  }

  override input(packet: Packet): boolean {
    packet.ndn.link.fromLocalFace = this.local;
    packet.ndn.link.incomingFaceId = this.faceId;
    return super.input(packet);
  }

  protected allocateId(): number {
    return this.faceTable.allocateId();
  }

  protected override classify(packet: Packet, side: Direction): boolean {
    const { type } = packet.ndn;
    const inbound = side === RX;
    if (type === NdnType.Interest) this.counters.increment(inbound ? CounterId.RX_INTERESTS : CounterId.TX_INTERESTS);
    else if (type === NdnType.Data) this.counters.increment(inbound ? CounterId.RX_DATA : CounterId.TX_DATA);
    else if (type === NdnType.Nack) this.counters.increment(inbound ? CounterId.RX_NACKS : CounterId.TX_NACKS);
    else return false;
    return true;
  }

  protected override close(): void {
    this.retire();
  }

  /** Leaves the table of faces, for good. */
  retire(): void {
    this.started = false;
    this.faceTable.remove(this);
  }
}
