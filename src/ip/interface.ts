// A router's place on one link: its addresses, its MAC address and its MTU. Its entries are its neighbours.

import type { Way } from '../core/counters';
import { invalid, quote } from '../core/errors';
import { Life } from '../core/object';
import { References } from '../core/references';
import type { Transaction } from '../core/transaction';
import { CounterId } from '../gen/forwarding/common_pb';
import type { TableDesc } from '../gen/forwarding/tables_pb';
import { defineTable } from '../kinds';
import type { Packet } from '../packet/packet';
import type { ActionList } from '../pipeline/action';
import { Port } from '../pipeline/port';
import { PortEvents } from '../pipeline/port-events';
import { compilerFor } from '../pipeline/program';
import {
  actions,
  flag,
  type IpPrefix,
  inBytes,
  ipPrefix,
  list,
  mac,
  optional,
  reference,
  required,
  type ValueOf,
  whole,
} from '../syntax';
import { formatIp, formatMac } from '../text/addresses';
import { equalBytes } from '../tlv/bytes';
import { type Address, AddressSize, isUnicast, Scope, Subnet, scopeOf } from './address';
import { LeastMtu } from './datagrams/datagram';
import { dispatch } from './datagrams/dispatch';
import { ICMP_ERRORS } from './icmp-errors';
import { addressFrame, mtuOf } from './link-layer';
import { HostDevice } from './linux/host-device';
import { isUnicastMac, linkLocalOf, type Mac, macNamed } from './mac';
import { askByArp } from './neighbours/arp';
import { askByDiscovery } from './neighbours/discovery';
import { NEIGHBOURS, NeighbourEntries } from './neighbours/neighbour-entries';
import { DEFAULT_MAX_NEIGHBOURS, type Neighbour, NeighbourTable } from './neighbours/neighbour-table';
import type { Speaker } from './neighbours/speaker';
import { looseProgram } from './own-actions';
import { Router, type RouterLink } from './router';

const SETTINGS = {
  router: required(reference, 'the router that it belongs to'),
  port: required(reference, 'the port that it sends by, and whose link state it has'),
  addresses: optional(list(ipPrefix), 'its addresses, each with the length of its subnet: `10.0.1.1/24`', []),
  mac: optional(mac, 'by default, one made from its ID and its first address'),
  otherMacs: optional(list(mac), 'more MAC addresses that it takes frames for, such as that of a shared gateway', []),
  mtu: optional(
    inBytes(whole(LeastMtu.Ip4, 65_535)),
    "the longest IP packet that it sends; by default the device's, or 1,500",
  ),
  vlan: optional(whole(1, 4094), 'it takes only frames with this tag, and tags those that it sends'),
  pointToPoint: optional(flag, 'it has no neighbours to find and no MAC addresses to check, as a GRE tunnel', false),
  output: optional(actions, 'run on each frame that it sends; they may wrap it, or choose another port', []),
  host: optional(reference, 'a port, most often a TAP, that gets the packets for the router itself'),
  maxNeighbours: optional(whole(1, 1 << 20), 'the most neighbours that it learns', DEFAULT_MAX_NEIGHBOURS),
};
type Settings = ValueOf<typeof SETTINGS>;

/** Where a packet goes next: to a gateway, or with none, to its destination. */
export class NextHop {
  /** Counts the packets that a route sends here. */
  way: Way | undefined = undefined;
  /** The gateway's entry when it was last looked up, so that a packet need not search for it. */
  neighbour: Neighbour | undefined = undefined;

  constructor(
    readonly link: IpInterface,
    readonly gateway?: Address,
  ) {}
}

/** The settings, with what they name found. */
interface Setup {
  readonly router: Router;
  readonly port: Port;
  readonly wayOut: Way;
  readonly host: Port | undefined;
  readonly addresses: readonly Subnet[];
  readonly mac: Mac;
  readonly linkLocal: Address;
  readonly otherMacs: readonly Mac[];
  /** 0 for that of the port. */
  readonly mtu: number;
  /** 0 for none. */
  readonly vlan: number;
  readonly pointToPoint: boolean;
  readonly output: ActionList;
}

export class IpInterface extends NeighbourEntries implements RouterLink, Speaker {
  static override readonly noun: string = 'interface';
  setup!: Setup;
  readonly onLink = new NextHop(this);
  readonly neighbours = new NeighbourTable(this, {
    solicit: (address, mac) => this.solicit(address, mac),
    release: (packet) => dispatch(packet, this.router.setup.send, this.port),
    bounce: (packet) => arrivalOf(packet)?.router.sendError(packet, ICMP_ERRORS.hostUnreachable),
  });
  /** Linux's side of `host`. */
  hostDevice: HostDevice | undefined = undefined;
  private readonly held = this.own(new References(this));
  /** The setup that the router knows of: that of the last commit. */
  private attached: Setup | undefined = undefined;
  private stopWatching: (() => void) | undefined = undefined;

  get router(): Router {
    return this.setup.router;
  }

  get port(): Port {
    return this.setup.port;
  }

  get addresses(): readonly Subnet[] {
    return this.setup.addresses;
  }

  get mac(): Mac {
    return this.setup.mac;
  }

  get linkLocal(): Address {
    return this.setup.linkLocal;
  }

  get up(): boolean {
    return this.attached !== undefined && this.setup.port.up;
  }

  /** A setting cannot make a device take more. */
  get mtu(): number {
    return mtuOf(this.setup.port, this.setup.mtu);
  }

  hasAddress(address: Address): boolean {
    return this.addresses.some((own) => equalBytes(own.address, address)) || equalBytes(this.setup.linkLocal, address);
  }

  sourceFor(peer: Address): Address | undefined {
    if (scopeOf(peer) === Scope.Link) return this.setup.linkLocal;
    const own = this.addresses.filter(
      ({ address }) => address.length === peer.length && scopeOf(address) === Scope.Global,
    );
    return (own.find((subnet) => subnet.contains(peer)) ?? own[0])?.address;
  }

  /** Gives a frame its MAC addresses, its tag and its port. `output` is still to be run. */
  frame(packet: Packet, to: Mac): void {
    const { mac, vlan, port, wayOut } = this.setup;
    addressFrame(packet, mac, to, vlan);
    wayOut.packets++;
    packet.outputPort = port.nid;
    this.counters.addPacket(CounterId.TX_PACKETS, CounterId.TX_OCTETS, packet.length);
  }

  say(frame: Packet, to: Mac): void {
    this.frame(frame, to);
    dispatch(frame, this.setup.output, this.port);
  }

  override canConfigure(): boolean {
    return true;
  }

  override configure(desc: TableDesc, tx: Transaction): void {
    super.configure(desc, tx);
    const settings = ipInterface.settingsOf(desc, this.context);
    tx.assign<IpInterface, 'setup'>(this, 'setup', this.setUp(settings, tx));
    tx.onCommit(() => {
      this.neighbours.capacity = settings.maxNeighbours;
      if (this.life !== Life.CleanedUp) this.attach();
    });
  }

  override details(): Record<string, string> {
    const { addresses, linkLocal, mac } = this.setup;
    return {
      ...super.details(),
      addresses: [...addresses, formatIp(linkLocal)].join(' '),
      mac: formatMac(mac),
      mtu: String(this.mtu),
    };
  }

  protected override close(): void {
    this.detach();
    this.hostDevice?.close();
    this.neighbours.flush();
  }

  private setUp(settings: Settings, tx: Transaction): Setup {
    const compiler = compilerFor(this.context, this.held.renew(tx));
    const addresses = settings.addresses.map(ownSubnet);
    const mac = settings.mac ?? this.defaultMac(addresses);
    if (!isUnicastMac(mac)) throw invalid(`mac ${formatMac(mac)} is not a unicast address`);
    const ip6 = addresses.find(({ address }) => address.length === AddressSize.Ip6);
    if (ip6 !== undefined && (settings.mtu ?? LeastMtu.Ip6) < LeastMtu.Ip6) {
      throw invalid(`mtu ${settings.mtu} is too small for ${quote(String(ip6))}: IPv6 needs ${LeastMtu.Ip6}`);
    }
    if (settings.host === settings.port) throw invalid('`host` and `port` must be two ports');
    const port = compiler.resolve(settings.port, Port);
    return {
      router: compiler.resolve(settings.router, Router),
      port,
      wayOut: compiler.wayTo(port),
      host: settings.host === undefined ? undefined : compiler.resolve(settings.host, Port),
      addresses,
      mac,
      linkLocal: addresses.find(({ address }) => scopeOf(address) === Scope.Link)?.address ?? linkLocalOf(mac),
      otherMacs: settings.otherMacs,
      mtu: settings.mtu ?? 0,
      vlan: settings.vlan ?? 0,
      pointToPoint: settings.pointToPoint,
      output: compiler.list(settings.output),
    };
  }

  /** Not the device's: Linux would take our frames for its own, and answer or forward them too. */
  private defaultMac([first]: readonly Subnet[]): Mac {
    const { context } = this;
    if (first !== undefined) return macNamed(`${context.id} ${this.id} ${first}`);
    return this.attached?.mac ?? macNamed(`${context.salt} ${this.id}`);
  }

  private attach(): void {
    const { setup, context } = this;
    const { router, port, host, vlan } = setup;
    if (this.attached !== undefined && (this.attached.port !== port || this.attached.vlan !== vlan))
      this.neighbours.flush();
    this.detach();
    this.attached = setup;
    router.attach(this, looseProgram(this, { 'next-hop': this.id }, router.setup.routes));
    let wasUp = port.up;
    this.stopWatching = context.services.get(PortEvents).subscribe((changed) => {
      // The state of an aggregate changes with the news of a member.
      const flipped = port.up !== wasUp;
      wasUp = port.up;
      // Other hosts may be there when the link comes back.
      if (flipped && !wasUp) this.neighbours.flush();
      if (flipped || changed === port || changed === host) this.hostDevice?.update();
    });
    if (this.hostDevice?.tap !== host || this.hostDevice?.wire !== port) {
      this.hostDevice?.close();
      // The device is the first shard's.
      this.hostDevice = host?.kind === 'tap' && !context.isCopy ? new HostDevice(this, host, port) : undefined;
    }
    this.hostDevice?.update();
  }

  private detach(): void {
    this.stopWatching?.();
    this.attached?.router.detach(this, this.attached.addresses);
    this.attached = undefined;
  }

  private solicit(target: Address, mac: Mac | undefined): void {
    const { pipeline } = this.port;
    if (target.length === AddressSize.Ip6) askByDiscovery(this, pipeline, this.setup.linkLocal, target, mac);
    else askByArp(this, pipeline, this.router.sourceFor(this, target) ?? new Uint8Array(AddressSize.Ip4), target, mac);
  }
}

function ownSubnet({ address, length }: IpPrefix): Subnet {
  const subnet = new Subnet(address, length);
  if (length === 0 || !isUnicast(address)) throw invalid(`${subnet} cannot be the address of an interface`);
  const { broadcast, network } = subnet;
  if (broadcast !== undefined && (equalBytes(address, broadcast) || equalBytes(address, network.address))) {
    throw invalid(`${subnet} names a subnet or its broadcast address; give the interface's own address in it`);
  }
  return subnet;
}

/** The interface that `ip-receive` took the packet in by. A router's own packets have none. */
export function arrivalOf(packet: Packet): IpInterface | undefined {
  return packet.inputInterface as IpInterface | undefined;
}

/** What `next-hop` chose. */
export function nextHopOf(packet: Packet): NextHop | undefined {
  return packet.nextHop as NextHop | undefined;
}

export const ipInterface = defineTable({
  word: 'interface',
  about: "A router's addresses on a port or a VLAN. Its entries are its neighbours.",
  settings: SETTINGS,
  entries: NEIGHBOURS,
  counters: {
    rx_packets: 'frames that it took in',
    rx_octets: 'the bytes of `rx_packets`',
    tx_packets: 'frames that it sent',
    tx_octets: 'the bytes of `tx_packets`',
    hits: 'packets whose neighbour had a MAC address',
    misses: 'packets whose neighbour had to be asked for',
  },
  gauges: {
    unresolved: 'neighbours that it is asking for',
    held_bytes: 'the bytes of the packets that wait for a neighbour',
  },
  drops: {
    'no-neighbour': 'the next hop did not answer',
    'neighbour-queue': 'it waited for a neighbour, and had to make room or lost its link',
  },
  create: (context, id, desc) => new IpInterface(context, id, desc),
});
