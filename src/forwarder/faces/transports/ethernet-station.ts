import type { Context } from '../../../core/context';
import { invalid } from '../../../core/errors';
import type { References } from '../../../core/references';
import { PacketHeaderId, type PortId } from '../../../gen/forwarding/common_pb';
import { Port } from '../../../pipeline/port';
import { PortEvents } from '../../../pipeline/port-events';
import { DevicePort } from '../../../ports/device-port';
import { etherUri } from '../face-uri';
import { Size } from '../link/lp';

export const enum Ether {
  Ndn = 0x8624,
  MacSize = 6,
  SourceAt = 6,
  TypeAt = 12,
  HeaderSize = 14,
  ShortestFrame = 60,
  DefaultMtu = 1500,
}

/** A face or listener that the `ndn-receive` action can give frames to. */
export interface EthernetReceiver {
  /** The Ethernet header is at `headerAt`, the NDN frame at `start`. False if the frame is for someone else. */
  takeFrame(bytes: Uint8Array, headerAt: number, start: number, end: number): boolean;
}

export function isGroup(mac: Uint8Array): boolean {
  return (mac[0] & 1) === 1;
}

export function hasMac(bytes: Uint8Array, at: number, mac: Uint8Array): boolean {
  for (let i = 0; i < Ether.MacSize; i++) if (bytes[at + i] !== mac[i]) return false;
  return true;
}

/** Half of a MAC, which unlike the whole is a small integer. */
export function halfMac(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
}

export interface EthernetPeer extends EthernetReceiver {
  readonly remote: Uint8Array;
  readonly station: Station | undefined;
  supersede(): void;
  linkChanged(): void;
}

/** The faces on one Ethernet port, by the two halves of their peer's address. */
class Wire {
  private readonly peers = new Map<number, Map<number, EthernetPeer[]>>();

  facesTo(bytes: Uint8Array, at: number): readonly EthernetPeer[] | undefined {
    return this.peers.get(halfMac(bytes, at))?.get(halfMac(bytes, at + 3));
  }

  setFacesTo(mac: Uint8Array, faces: EthernetPeer[]): void {
    const vendor = this.peers.get(halfMac(mac, 0)) ?? new Map<number, EthernetPeer[]>();
    if (faces.length === 0) vendor.delete(halfMac(mac, 3));
    else vendor.set(halfMac(mac, 3), faces);
    if (vendor.size === 0) this.peers.delete(halfMac(mac, 0));
    else this.peers.set(halfMac(mac, 0), vendor);
  }

  all(): EthernetPeer[] {
    return [...this.peers.values()].flatMap((vendor) => [...vendor.values()].flat());
  }
}

/** Tells the Ethernet faces of a context when their port goes up or down. */
class Wires {
  private readonly byPort = new WeakMap<Port, Wire>();

  constructor(context: Context) {
    context.services.get(PortEvents).subscribe((port) => {
      for (const face of this.byPort.get(port)?.all() ?? []) face.linkChanged();
    });
  }

  of(port: Port): Wire {
    const wire = this.byPort.get(port) ?? new Wire();
    this.byPort.set(port, wire);
    return wire;
  }
}

const NO_ADDRESS = new Uint8Array(Ether.MacSize);

/** One address on one Ethernet port: a given one, or whichever the port's device has at the time. */
export class Station {
  private readonly wire: Wire;
  private readonly device: DevicePort | undefined;

  constructor(
    readonly port: Port,
    private readonly givenMac: Uint8Array | undefined,
  ) {
    this.wire = port.context.services.get(Wires).of(port);
    this.device = port instanceof DevicePort ? port : undefined;
  }

  get mac(): Uint8Array {
    return this.givenMac ?? this.device?.mac ?? NO_ADDRESS;
  }

  /** As NFD names the local end of an Ethernet face. */
  get uri(): string {
    return `dev://${this.device?.deviceName ?? this.port.id}`;
  }

  get mtu(): number {
    return Math.min(this.device?.mtu || Ether.DefaultMtu, Size.Packet);
  }

  /** What waits for the device, whoever sent it. */
  get backlog(): number {
    return this.device?.backlog ?? 0;
  }

  /** The face from this address to the one at `bytes[at..]`. */
  peer(bytes: Uint8Array, at: number): EthernetPeer | undefined {
    const faces = this.wire.facesTo(bytes, at);
    if (faces === undefined) return undefined;
    for (let i = faces.length - 1; i >= 0; i--) {
      const { station } = faces[i];
      if (station === this || (station !== undefined && hasMac(station.mac, 0, this.mac))) return faces[i];
    }
    return undefined;
  }

  add(face: EthernetPeer): void {
    this.wire.setFacesTo(face.remote, [...(this.wire.facesTo(face.remote, 0) ?? []), face]);
  }

  delete(face: EthernetPeer): void {
    this.wire.setFacesTo(face.remote, this.wire.facesTo(face.remote, 0)?.filter((other) => other !== face) ?? []);
  }
}

/** Holds the port `over`. Without `mac`, the address is that of its device. */
export function resolveStation(references: References, over: PortId | undefined, mac: Uint8Array | undefined): Station {
  if (over === undefined) throw invalid('over: Ethernet needs the port that carries it');
  const port = references.resolve(over, Port);
  if (port.framing !== PacketHeaderId.ETHERNET) throw invalid(`over: ${port.label} is not an Ethernet port`);
  if (mac === undefined && !(port instanceof DevicePort)) {
    throw invalid(`${port.label} has no address of its own: give one, as ether://[MAC]`);
  }
  if (mac !== undefined && isGroup(mac))
    throw invalid(`${etherUri(mac)} is a group address, and cannot be the local one`);
  return new Station(port, mac);
}
