import { invalid } from '../../../core/errors';
import type { References } from '../../../core/references';
import { PacketHeaderId, type PortId } from '../../../gen/forwarding/common_pb';
import { Port } from '../../../pipeline/port';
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

/** One address on one Ethernet port, with the unicast faces that use it. */
export class Station {
  private readonly peers = new Map<number, Map<number, EthernetPeer>>();

  constructor(
    readonly port: Port,
    readonly mac: Uint8Array,
  ) {}

  /** As NFD names the local end of an Ethernet face. */
  get uri(): string {
    const { port } = this.port.desc;
    return `dev://${port.case === 'kernel' || port.case === 'tap' ? port.value.deviceName : this.port.id}`;
  }

  get mtu(): number {
    return Math.min((this.port instanceof DevicePort && this.port.mtu) || Ether.DefaultMtu, Size.Packet);
  }

  peer(bytes: Uint8Array, at: number): EthernetPeer | undefined {
    return this.peers.get(halfMac(bytes, at))?.get(halfMac(bytes, at + 3));
  }

  setPeer(mac: Uint8Array, peer: EthernetPeer | undefined): void {
    const vendor = this.peers.get(halfMac(mac, 0)) ?? new Map<number, EthernetPeer>();
    if (peer === undefined) vendor.delete(halfMac(mac, 3));
    else vendor.set(halfMac(mac, 3), peer);
    if (vendor.size === 0) this.peers.delete(halfMac(mac, 0));
    else this.peers.set(halfMac(mac, 0), vendor);
  }
}

export interface EthernetPeer extends EthernetReceiver {
  supersede(): void;
}

class Stations {
  readonly byPort = new WeakMap<Port, Map<string, Station>>();
}

/** Holds the port `over`. Without `mac`, the address is that of its device. */
export function resolveStation(references: References, over: PortId | undefined, mac: Uint8Array | undefined): Station {
  if (over === undefined) throw invalid('over: Ethernet needs the port that carries it');
  const port = references.resolve(over, Port);
  if (port.framing !== PacketHeaderId.ETHERNET) throw invalid(`over: ${port.label} is not an Ethernet port`);
  const address = mac ?? (port instanceof DevicePort ? port.mac : undefined);
  if (address === undefined) throw invalid(`${port.label} has no address of its own: give one, as ether://[MAC]`);
  if (isGroup(address)) throw invalid(`${etherUri(address)} is a group address, and cannot be the local one`);
  const { byPort } = port.context.services.get(Stations);
  const stations = byPort.get(port) ?? new Map<string, Station>();
  const station = stations.get(etherUri(address)) ?? new Station(port, address);
  byPort.set(port, stations.set(etherUri(address), station));
  return station;
}
