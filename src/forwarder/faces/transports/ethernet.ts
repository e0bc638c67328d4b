import type { Context } from '../../../core/context';
import type { References } from '../../../core/references';
import { PacketHeaderId, type PortId } from '../../../gen/forwarding/common_pb';
import { Packet } from '../../../packet/packet';
import { Pipeline } from '../../../pipeline/pipeline';
import { etherUri } from '../face-uri';
import { looksLikeFrame, Size } from '../link/lp';
import type { Acceptor, Channel } from './channel';
import {
  Ether,
  type EthernetPeer,
  type EthernetReceiver,
  halfMac,
  hasMac,
  isGroup,
  resolveStation,
  type Station,
} from './ethernet-station';
import { Transport, type TransportUser } from './transport';

/** Where the Ethernet faces of a context build a frame, which the port copies before the next is begun. */
class FrameSpace {
  readonly bytes = new Uint8Array(Ether.HeaderSize + Size.Packet);
  readonly packet = new Packet();
}

function senderOf(bytes: Uint8Array, macAt: number): number {
  return (Math.imul(halfMac(bytes, macAt), 0x9e3779b1) >>> 2) ^ halfMac(bytes, macAt + 3);
}

/** Where the local end is: the port, and our address unless it is the device's. */
export interface EthernetPlace {
  readonly over: PortId | undefined;
  readonly mac: Uint8Array | undefined;
}

/** Frames of type 0x8624 to one address or group, through the output actions of any Ethernet port. */
export class EthernetTransport extends Transport implements EthernetPeer {
  override connectionless = true;
  station: Station | undefined = undefined;
  private readonly packet: Packet;

  constructor(
    context: Context,
    readonly remote: Uint8Array,
    private readonly place: EthernetPlace,
  ) {
    super();
    ({ bytes: this.outgoing, packet: this.packet } = context.services.get(FrameSpace));
    this.remoteUri = etherUri(remote);
    this.multiAccess = isGroup(remote);
  }

  override get up(): boolean {
    return this.connected && this.station?.port.up === true;
  }

  override get fault(): string | undefined {
    return this.station?.port.fault;
  }

  override get queuedBytes(): number {
    return this.station?.backlog ?? 0;
  }

  override get mtu(): number {
    return this.station?.mtu ?? Ether.DefaultMtu;
  }

  override resolve(references: References): void {
    this.station = resolveStation(references, this.place.over, this.place.mac);
    this.localUri = this.station.uri;
  }

  override start(user: TransportUser): void {
    super.start(user);
    this.connected = true;
    if (!this.multiAccess) this.station?.peer(this.remote, 0)?.supersede();
    this.station?.add(this);
  }

  linkChanged(): void {
    this.user?.linkChanged();
  }

  supersede(): void {
    this.user?.supersede();
  }

  reserve(): number {
    return Ether.HeaderSize;
  }

  override commit(_start: number, end: number): string | undefined {
    const { station, packet, outgoing: frame } = this;
    if (station === undefined) return 'port-down';
    frame.set(this.remote, 0);
    frame.set(station.mac, Ether.SourceAt);
    frame[Ether.TypeAt] = Ether.Ndn >> 8;
    frame[Ether.TypeAt + 1] = Ether.Ndn & 0xff;
    if (end < Ether.ShortestFrame) frame.fill(0, end, Ether.ShortestFrame);
    packet.parse(frame, 0, Math.max(end, Ether.ShortestFrame), PacketHeaderId.ETHERNET);
    station.port.output(packet);
    return undefined;
  }

  takeFrame(bytes: Uint8Array, headerAt: number, start: number, end: number): boolean {
    const { station, remote, user } = this;
    if (station === undefined || user === undefined) return false;
    const sourceAt = headerAt + Ether.SourceAt;
    const ours = this.multiAccess
      ? hasMac(bytes, headerAt, remote) && !hasMac(bytes, sourceAt, station.mac)
      : hasMac(bytes, headerAt, station.mac) && hasMac(bytes, sourceAt, remote);
    if (ours) user.receiveFrame(bytes, start, end, senderOf(bytes, sourceAt));
    return ours;
  }

  override close(): void {
    this.station?.delete(this);
    super.close();
  }
}

/** Takes the frames that are sent to our address, for the face of their source, which it makes if there is none. */
export class EthernetChannel implements Channel, EthernetReceiver {
  readonly local = false;
  station: Station | undefined = undefined;
  private readonly pipeline: Pipeline;

  constructor(
    private readonly context: Context,
    private readonly acceptor: Acceptor,
    private readonly place: EthernetPlace,
  ) {
    this.pipeline = context.services.get(Pipeline);
  }

  get uri(): string {
    return this.station?.uri ?? '';
  }

  resolve(references: References): void {
    this.station = resolveStation(references, this.place.over, this.place.mac);
  }

  transportTo(peer: Uint8Array): Transport {
    return Object.assign(new EthernetTransport(this.context, peer, this.place), {
      station: this.station,
      localUri: this.uri,
    });
  }

  takeFrame(bytes: Uint8Array, headerAt: number, start: number, end: number): boolean {
    const { station, acceptor } = this;
    if (station === undefined || !hasMac(bytes, headerAt, station.mac)) return false;
    const sourceAt = headerAt + Ether.SourceAt;
    const peer = station.peer(bytes, sourceAt);
    if (peer !== undefined && !isGroup(peer.remote)) return peer.takeFrame(bytes, headerAt, start, end);
    const source = new Uint8Array(bytes.subarray(sourceAt, sourceAt + Ether.MacSize));
    if (isGroup(source) || !looksLikeFrame(bytes, start, end)) acceptor.framesLost('not-ndn', 1);
    else if (this.pipeline.dry) acceptor.receive(bytes, start, end);
    else {
      const open = (): Transport => this.transportTo(source);
      acceptor.acceptStranger(senderOf(source, 0), open)?.receiveFrame(bytes, start, end, 0);
    }
    return true;
  }
}
