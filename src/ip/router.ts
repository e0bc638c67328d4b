// What the interfaces of one router share: its addresses, its routes, and the packets that it sends itself.
import type { Context } from '../core/context';
import { invalid } from '../core/errors';
import { Life } from '../core/object';
import type { Transaction } from '../core/transaction';
import { CounterId } from '../gen/forwarding/common_pb';
import { defineObject, PlainObject } from '../kinds';
import { read32 } from '../packet/big-endian';
import type { Packet } from '../packet/packet';
import type { ActionList, Compiler } from '../pipeline/action';
import type { Port } from '../pipeline/port';
import type { Program } from '../pipeline/program';
import { actions, inThousands, optional, reference, required, type ValueOf, whole } from '../syntax';
import { PrefixTable } from '../tables/prefix';
import { type Address, AddressSize, Scope, Subnet, scopeOf } from './address';
import { untranslate } from './conntrack/tracking';
import { buildDatagram, type OwnDatagram } from './datagrams/build';
import { Datagram } from './datagrams/datagram';
import { dispatch } from './datagrams/dispatch';
import { FRAGMENT_DROPS, FRAGMENT_GAUGES, Reassembler } from './datagrams/reassembler';
import {
  DEFAULT_ERRORS_PER_SECOND,
  deservesError,
  ErrorLimit,
  errorAbout,
  ICMP_ERRORS,
  type IcmpError,
} from './icmp-errors';
import { LentRoutes, Rank } from './lent-routes';
import { looseProgram, ownActions } from './own-actions';

/** An interface, as its router sees it. */
export interface RouterLink {
  readonly port: Port;
  readonly addresses: readonly Subnet[];
  /** The next hop that is the destination itself. */
  readonly onLink: object;
  /** The best of its own addresses for talking to `peer`. */
  sourceFor(peer: Address): Address | undefined;
}

/** A route that an interface brings with it. Of those for one prefix, the oldest counts. */
interface Claim {
  readonly link: RouterLink;
  readonly prefix: Subnet;
  readonly program: Program;
  readonly purpose: 'address' | 'broadcast' | 'subnet';
}

const SETTINGS = {
  routes: required(reference, 'a prefix table on `ip.dst`; the router adds its own addresses and subnets to it'),
  local: optional(
    actions,
    'run on each packet for the router itself, once it is whole: a filter, or the end of a tunnel',
    [],
  ),
  output: optional(actions, 'run on each ICMP message or reset that the router sends, before it is routed', []),
  errorsPerSecond: optional(
    inThousands(whole(0, 1_000_000)),
    'the most ICMP errors to send; one host gets a hundredth of them',
    DEFAULT_ERRORS_PER_SECOND,
  ),
};
type Settings = ValueOf<typeof SETTINGS>;

interface Setup {
  readonly routes: PrefixTable;
  readonly local: ActionList;
  /** `output`, then the stages that an own packet takes: with a lookup, or straight to a neighbour. */
  readonly routed: ActionList;
  readonly direct: ActionList;
  /** `ip-send` alone, for packets that take that stage again: fragments, and those that were held. */
  readonly send: ActionList;
  readonly errors: ErrorLimit;
}

export class Router extends PlainObject<Settings> {
  static override readonly noun: string = 'router';
  setup!: Setup;
  readonly links = new Set<RouterLink>();
  /** Called when the table or the interfaces are others. */
  readonly watchers = new Set<() => void>();
  readonly reassembler = this.own(new Reassembler(this, (first) => this.fragmentsExpired(first)));
  /** Routers that hashed alike would all send the same flows the same way. */
  readonly hashSeed: number;
  private readonly claims = new Map<string, Claim[]>();
  /** Its IPv4 addresses and those of its subnets' broadcasts, which no packet from outside may come from. */
  private readonly ip4Words = new Set<number>();
  private readonly lent = this.own(new LentRoutes(Rank.Router, () => this.lendAll()));

  constructor(context: Context, id: string) {
    super(context, id);
    this.hashSeed = context.random.int32();
  }

  override canConfigure(): boolean {
    return true;
  }

  override configure(settings: Settings, compiler: Compiler, tx: Transaction): void {
    const routes = compiler.resolve(settings.routes, PrefixTable);
    if (!LentRoutes.fit(routes)) throw invalid(`${routes.label} must have the key [ip.dst] and no other field`);
    const output = compiler.list(settings.output);
    const [lookup, send] = compiler.list(ownActions(this, [{ lookup: routes.id }, 'ip-send']));
    tx.assign<Router, 'setup'>(this, 'setup', {
      routes,
      local: compiler.list(settings.local),
      routed: [...output, lookup, send],
      direct: [...output, send],
      send: [send],
      errors: new ErrorLimit(this.context, settings.errorsPerSecond),
    });
    tx.onCommit(() => {
      if (this.life === Life.CleanedUp || this.lent.table === this.setup.routes) return;
      this.lent.moveTo(this.setup.routes);
      this.changed();
    });
  }

  override gauges(): Record<string, number> {
    return { interfaces: this.links.size, ...this.reassembler.gauges() };
  }

  /** `connected` sends to the destination itself on that link. */
  attach(link: RouterLink, connected: Program): void {
    const deliver = looseProgram(this, { 'ip-deliver': this.id }, this.setup.routes);
    for (const subnet of link.addresses) {
      const { address, broadcast, hostBits, network } = subnet;
      if (scopeOf(address) === Scope.Link) continue;
      this.claim({ link, prefix: new Subnet(address), program: deliver, purpose: 'address' });
      if (broadcast) this.claim({ link, prefix: new Subnet(broadcast), program: deliver, purpose: 'broadcast' });
      if (hostBits > 0) this.claim({ link, prefix: network, program: connected, purpose: 'subnet' });
    }
    this.links.add(link);
    this.changed();
  }

  /** `addresses` are those that it was attached with. */
  detach(link: RouterLink, addresses: readonly Subnet[]): void {
    for (const { address, broadcast = address, network } of addresses) {
      for (const prefix of [new Subnet(address), new Subnet(broadcast), network]) {
        this.settle(prefix, this.claims.get(String(prefix))?.filter((claim) => claim.link !== link) ?? []);
      }
    }
    this.links.delete(link);
    this.changed();
  }

  changed(): void {
    for (const watcher of this.watchers) watcher();
  }

  isOwnIp4(word: number): boolean {
    return this.ip4Words.has(word);
  }

  /** What an address is to this router, if anything. */
  purposeOf(address: Address): Claim['purpose'] | undefined {
    return this.claims.get(String(new Subnet(address)))?.[0].purpose;
  }

  /** An address of `link` if it has one of that family, or else of another interface. */
  sourceFor(link: RouterLink, peer: Address): Address | undefined {
    const own = link.sourceFor(peer);
    if (own !== undefined) return own;
    for (const other of this.links) {
      const borrowed = other.sourceFor(peer);
      if (borrowed !== undefined) return borrowed;
    }
    return undefined;
  }

  /** Sends a packet of the router's own, in answer to one that came by `link`. */
  answer(link: RouterLink, datagram: OwnDatagram): void {
    const { port } = link;
    const packet = buildDatagram(port.pipeline, datagram);
    const direct = scopeOf(datagram.destination) === Scope.Link || scopeOf(datagram.source) === Scope.Link;
    if (direct) packet.nextHop = link.onLink;
    this.counters.addPacket(CounterId.TX_PACKETS, CounterId.TX_OCTETS, packet.length);
    dispatch(packet, direct ? this.setup.direct : this.setup.routed, port);
  }

  /** Tells the sender why its packet goes no further, if that is allowed. `from` is the address that it was for, if ours. */
  sendError(packet: Packet, error: IcmpError, detail = 0, from?: Address): void {
    const link = packet.inputInterface as RouterLink | undefined;
    if (link === undefined || !this.links.has(link)) return;
    untranslate(packet);
    const datagram = new Datagram(packet);
    const source = from ?? this.sourceFor(link, datagram.source);
    if (source === undefined || !deservesError(packet, datagram)) return;
    if (this.purposeOf(datagram.source) !== undefined) return;
    const { dry, trace } = link.port.pipeline;
    if (!dry && !this.setup.errors.admits(error, datagram.source)) {
      this.counters.count('icmp_errors_suppressed');
      return;
    }
    this.counters.count('icmp_errors');
    trace?.note(this, `the sender is told: ${error.says}`);
    this.answer(link, errorAbout(datagram, error, detail, source));
  }

  private fragmentsExpired(first: Packet): void {
    const { destination } = new Datagram(first);
    if (this.purposeOf(destination) !== 'broadcast')
      this.sendError(first, ICMP_ERRORS.reassemblyTimeExceeded, 0, destination);
  }

  private claim(claim: Claim): void {
    this.settle(claim.prefix, [...(this.claims.get(String(claim.prefix)) ?? []), claim]);
  }

  private settle(prefix: Subnet, claims: Claim[]): void {
    const claimed = claims.length > 0;
    if (prefix.address.length === AddressSize.Ip4 && prefix.hostBits === 0) {
      this.ip4Words[claimed ? 'add' : 'delete'](read32(prefix.address, 0));
    }
    if (claimed) this.claims.set(String(prefix), claims);
    else this.claims.delete(String(prefix));
    this.lent.set(prefix, claims[0]?.program);
  }

  private lendAll(): void {
    for (const [{ prefix, program }] of this.claims.values()) this.lent.set(prefix, program);
  }
}

export const router = defineObject({
  word: 'router',
  about: 'What a set of interfaces share: their routes, and the ICMP messages that they send.',
  settings: SETTINGS,
  gauges: { interfaces: 'interfaces that it has', ...FRAGMENT_GAUGES },
  drops: FRAGMENT_DROPS,
  counters: {
    tx_packets: 'ICMP messages and resets that it made',
    tx_octets: 'the bytes of `tx_packets`',
    icmp_errors: 'ICMP errors that were made',
    icmp_errors_suppressed: 'ICMP errors that `errorsPerSecond` held back',
  },
  create: (context, id) => new Router(context, id),
});
