// A host's way out: its source address, its next hop, the MTU of the path, and its link.
import { FwdError } from '../../core/errors';
import { pack } from '../../frames/bytes';
import { frameOf } from '../../frames/frame';
import type { FrameSpec } from '../../frames/spec';
import { type Address, AddressSize, Scope, scopeOf } from '../../ip/address';
import { LeastMtu } from '../../ip/datagrams/datagram';
import { BROADCAST_MAC, linkLocalOf, macOfGroup } from '../../ip/mac';
import { EtherType } from '../../packet/headers/numbers';
import { formatIp, formatMac, parseIp, parseMac } from '../../text/addresses';
import { equalBytes } from '../../tlv/bytes';
import { type Message, packetsOf } from './ip-packets';
import { ASKING, type NeighbourLink, Neighbours } from './neighbours';
import type { Station } from './station';
import { Waiting } from './waiting';

/** An address, or a host. */
export type Target = string | Pick<Station, 'addresses'>;

export class IpStack implements NeighbourLink {
  readonly waiting: Waiting;
  readonly neighbours: Neighbours;
  /** Whether the layout gave a prefix length. A host with a bare address only answers ARP and ping. */
  readonly hasSubnet: boolean;
  closed = false;
  private readonly own: readonly Address[];
  private readonly pathMtus = new Map<string, number>();
  private sent = 0;

  constructor(readonly station: Station) {
    const { world, name, options, subnets, ip6, macBytes } = station;
    this.waiting = new Waiting(world, name);
    this.neighbours = new Neighbours(world.time.engineClock, this);
    this.hasSubnet = /[/:]/.test(String(options.ip));
    this.own = [...subnets.map(({ address }) => address), ...(ip6 === undefined ? [] : [linkLocalOf(macBytes)])];
  }

  get mac(): string {
    return this.station.mac;
  }

  nextId(): number {
    return ++this.sent & 0xffff;
  }

  has(ip: string): boolean {
    return this.own.some((own) => formatIp(own) === ip);
  }

  owns(address: Address): boolean {
    return this.own.some((own) => equalBytes(own, address));
  }

  isGroup(address: Address): boolean {
    return (
      scopeOf(address) === Scope.Group ||
      this.station.subnets.some(({ broadcast }) => this.hasSubnet && broadcast && equalBytes(broadcast, address))
    );
  }

  /** Of a host, the first address in a family that this one has too. */
  addressOf(target: Target): Address {
    const addresses = (typeof target === 'string' ? [target] : target.addresses).map(parseIp);
    const address = addresses.find((each) => this.sourceOf(each) !== undefined);
    if (address !== undefined) return address;
    throw new FwdError(
      'FAILED_PRECONDITION',
      `${this.station.name} has no address of the family of ${addresses.map(formatIp).join(' or ') || 'its target'}`,
    );
  }

  sourceOf(peer: Address): Address | undefined {
    if (scopeOf(peer) === Scope.Link) return this.own.find((own) => scopeOf(own) === Scope.Link);
    return (
      this.station.subnets.find((subnet) => subnet.contains(peer))?.address ??
      this.own.find(({ length }) => length === peer.length)
    );
  }

  sourceFor(ip: string): string {
    return formatIp(this.sourceOf(this.addressOf(ip)) as Address);
  }

  mtuTo(destination: Address): number {
    return this.pathMtus.get(formatIp(destination)) ?? this.station.mtu;
  }

  narrow(destination: Address, mtu: number): void {
    const least = destination.length === AddressSize.Ip4 ? LeastMtu.Ip4 : LeastMtu.Ip6;
    this.pathMtus.set(formatIp(destination), Math.min(this.mtuTo(destination), Math.max(mtu, least)));
  }

  /** The MAC address that packets for `destination` go to. If there is none, the error says why. */
  macFor(destination: Address): string | Promise<string> {
    if (this.isGroup(destination)) return groupMacOf(destination);
    const hop = this.nextHop(destination);
    if (hop === undefined)
      throw new FwdError('UNAVAILABLE', `${this.station.name} has no gateway for ${formatIp(destination)}`);
    this.neighbours.resolve(hop);
    const [lack, story] = hop.includes(':')
      ? ['no neighbour advertisement', { 'nd.target': hop }]
      : ['no ARP reply', { 'arp.tpa': hop }];
    const known = (): string | undefined => {
      const mac = this.neighbours.macOf(hop);
      if (mac !== undefined || this.neighbours.isAskingFor(hop)) return mac;
      throw this.waiting.failure(`got ${lack} for ${hop}`, story);
    };
    return known() ?? this.waiting.until(known, (ASKING.tries + 1) * ASKING.everyMs, `${lack} for ${hop}`, story);
  }

  gaveUp(): void {
    this.waiting.wake();
  }

  /** Unless `to` gives its MAC address, it waits for its next hop, and is lost if there is none. */
  send(message: Message, to?: string): void {
    const { destination } = message;
    const { macBytes, options } = this.station;
    const packets = packetsOf(message, this.nextId(), this.mtuTo(destination));
    const tag = options.vlan === undefined ? [] : [pack([EtherType.Tag, 16], [options.vlan, 16])];
    const type = pack([destination.length === AddressSize.Ip4 ? EtherType.Ip4 : EtherType.Ip6, 16]);
    const sendTo = (mac: string): void => {
      for (const packet of packets) this.transmit(Buffer.concat([parseMac(mac), macBytes, ...tag, type, packet]));
    };
    const hop = this.nextHop(destination);
    if (to !== undefined) sendTo(to);
    else if (this.isGroup(destination)) sendTo(groupMacOf(destination));
    else if (hop !== undefined) this.neighbours.resolve(hop, sendTo);
  }

  say(frame: FrameSpec): void {
    const { options, world } = this.station;
    const vlans = frame.vlans ?? (options.vlan === undefined ? [] : [{ id: options.vlan }]);
    this.transmit(frameOf({ ...frame, eth: { src: this.mac, ...frame.eth }, vlans }, world.declared));
  }

  transmit(frame: Uint8Array): void {
    this.checkOpen();
    this.station.attachments[0].outbound.send(frame);
  }

  checkOpen(): void {
    if (this.closed) throw new FwdError('FAILED_PRECONDITION', 'the topology is closed');
  }

  private nextHop(destination: Address): string | undefined {
    const { subnets, gateways, options } = this.station;
    const gateway = gateways.find(({ length }) => length === destination.length);
    // A bare address says nothing of a subnet: all goes to the gateway that was named, and with none, all is on the link.
    const knowsSubnet = this.hasSubnet || options.gateway === undefined;
    const onLink =
      scopeOf(destination) === Scope.Link || (knowsSubnet && subnets.some((subnet) => subnet.contains(destination)));
    const hop = onLink ? destination : (gateway ?? (this.hasSubnet ? undefined : destination));
    return hop && formatIp(hop);
  }
}

function groupMacOf(group: Address): string {
  if (group.length === AddressSize.Ip6) return formatMac(macOfGroup(group));
  return formatMac(
    group[0] >> 4 === 0xe ? Uint8Array.of(1, 0, 0x5e, group[1] & 0x7f, group[2], group[3]) : BROADCAST_MAC,
  );
}
