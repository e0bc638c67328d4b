// Makes a router's table follow one of Linux's, which is where routing daemons put what they have learned.
import type { Timer } from '../../core/clock';
import { messageOf } from '../../core/errors';
import type { Transaction } from '../../core/transaction';
import { defineObject, PlainObject } from '../../kinds';
import type { Compiler } from '../../pipeline/action';
import type { Program } from '../../pipeline/program';
import { optional, reference, required, type ValueOf, whole } from '../../syntax';
import type { KernelRoute } from '../../sys/linux/route-messages';
import type { ListQuality, RouteNews, RouteWatcher } from '../../sys/linux/route-watcher';
import { loadNative } from '../../sys/native';
import { formatIp } from '../../text/addresses';
import { AddressSize, Scope, Subnet, scopeOf } from '../address';
import type { IpInterface } from '../interface';
import { LentRoutes, Rank } from '../lent-routes';
import { looseProgram } from '../own-actions';
import { Router } from '../router';
import { RouteMirror, type Target } from './route-mirror';

const enum LinuxTable {
  Main = 254,
  /** Linux's own addresses. It is looked at first. */
  Local = 255,
}

/** Changes come in bursts, and Linux announces that a device is down before it takes the routes out. */
const LISTING_DELAY_MS = 100;
/** While listings may have gaps, a route is dropped only when this many in a row have lacked it. */
const LISTINGS_WITH_GAPS = 5;
const SWEPT_A_TURN = 4096;
/** Then they are forgotten, and made again as routes need them. */
const MOST_TARGETS = 16_384;

const SETTINGS = {
  router: required(reference, 'the router whose table gets the routes'),
  table: optional(whole(1), 'the number of the Linux table; 254 is the main one', LinuxTable.Main),
};
type Settings = ValueOf<typeof SETTINGS>;

interface Actions extends Target {
  readonly program: Program | undefined;
}

class LinuxRoutes extends PlainObject<Settings> {
  router!: Router;
  table = 0;
  private watcher: RouteWatcher | undefined = undefined;
  private readonly lent = this.own(new LentRoutes(Rank.Linux, () => this.listSoon()));
  private readonly mirror = new RouteMirror<Actions>((prefix, best) => this.lent.set(prefix, best?.program));
  /** The router's interfaces, by the index of their TAP devices. */
  private links = new Map<number, IpInterface>();
  private readonly targets = new Map<string, Actions>();
  /** From when a listing is asked for until what it lacked is swept out. */
  private listing = false;
  private listAgain = false;
  /** How many listings have had gaps since there was a reason to list. */
  private withGaps = 0;
  private timer: Timer | undefined = undefined;
  private readonly follow = (): void => this.followRouter();

  override configure({ router, table }: Settings, compiler: Compiler, tx: Transaction): void {
    tx.assign<LinuxRoutes, 'router'>(this, 'router', compiler.resolve(router, Router));
    this.table = table;
  }

  override start(): void {
    // The other shards read the first one's table.
    if (this.context.isCopy) return;
    this.router.watchers.add(this.follow);
    this.followRouter();
  }

  override gauges(): Record<string, number> {
    return { prefixes: this.mirror.size };
  }

  protected override close(): void {
    this.router?.watchers.delete(this.follow);
    this.watcher?.close();
    this.watcher = undefined;
    this.timer?.cancel();
  }

  private open(): void {
    this.watcher = new (loadNative().RouteWatcher)(this.context, {
      route: (news, route) => this.hear(news, route),
      listed: (quality) => this.listed(quality),
      doubt: (device) => {
        if (device === undefined || this.links.has(device) || this.mirror.hidesAny) this.listSoon();
      },
    });
    this.listSoon();
  }

  private followRouter(): void {
    const { links, setup } = this.router;
    this.links = new Map([...(links as Set<IpInterface>)].map((link) => [link.hostDevice?.index ?? 0, link]));
    this.links.delete(0);
    this.targets.clear();
    if (this.lent.table !== setup.routes) this.lent.moveTo(setup.routes);
    this.listSoon();
    // Until there is a TAP device, none of Linux's routes can be this router's.
    if (this.watcher !== undefined || this.fault !== undefined || this.links.size === 0) return;
    try {
      this.open();
    } catch (error) {
      this.fail(`cannot follow Linux's routes: ${messageOf(error)}`, () => this.open());
    }
  }

  private hear(news: RouteNews, route: KernelRoute): void {
    const { table, type, address, length, metric } = route;
    if (table !== this.table && !(table === LinuxTable.Local && type === 'local')) return;
    const prefix = new Subnet(address, length);
    if (
      prefix.hostBits < 8 * address.length &&
      scopeOf(address) !== Scope.Global &&
      scopeOf(address) !== Scope.Unspecified
    )
      return;
    if (news !== 'listed') this.counters.count('changes');
    if (!this.mirror.hear(news, prefix, table === LinuxTable.Local ? -1 : metric, this.targetOf(route)))
      this.listSoon();
  }

  private targetOf(route: KernelRoute): Actions {
    const hops = route.hops.map(
      ({ device, gateway = [], weight }) => `${device} ${weight} ${String.fromCharCode(...gateway)}`,
    );
    const signature = `${route.type} ${route.address.length} ${route.marks} ${hops}`;
    let target = this.targets.get(signature);
    if (target === undefined) {
      const words = this.wordsFor(route);
      target = { signature, usable: words !== undefined, program: words && looseProgram(this, words, this.lent.table) };
      if (this.targets.size === MOST_TARGETS) this.targets.clear();
      this.targets.set(signature, target);
    }
    return target;
  }

  /** Undefined for a route by none of our interfaces: transit traffic never goes through Linux. */
  private wordsFor({ type, address, hops }: KernelRoute): unknown[] | undefined {
    if (type === 'other') return undefined;
    if (type === 'blackhole') return ['drop'];
    if (type === 'unreachable')
      return [{ 'ip-reject': address.length === AddressSize.Ip4 ? 'host-unreachable' : 'no-route' }];
    if (type === 'prohibit') return [{ 'ip-reject': 'prohibited' }];
    if (type === 'local') return this.router.removed ? undefined : [{ 'ip-deliver': this.router.id }];
    const paths = hops.flatMap(({ device, gateway, weight }) => {
      const link = this.links.get(device);
      if (link === undefined || link.removed) return [];
      const anyFamily = gateway !== undefined && gateway.length !== address.length;
      return { interface: link.id, via: gateway && formatIp(gateway), weight, anyFamily };
    });
    return paths.length === 0 ? undefined : [{ 'next-hop': paths }];
  }

  /** There is a new reason to list. */
  private listSoon(): void {
    this.withGaps = 0;
    this.scheduleListing();
  }

  private scheduleListing(): void {
    if (this.listing) this.listAgain = true;
    else if (this.watcher !== undefined) this.timer ??= this.context.after(LISTING_DELAY_MS, () => this.list());
  }

  private list(): void {
    this.timer = undefined;
    this.listing = true;
    this.listAgain = false;
    this.counters.count('listings');
    this.mirror.beginListing();
    this.watcher?.list();
  }

  private listed(quality: ListQuality): void {
    if (quality === 'broken') {
      this.listSoon();
      this.endListing();
    } else if (quality === 'gaps') {
      this.listAgain ||= ++this.withGaps < LISTINGS_WITH_GAPS;
      this.sweep(this.mirror.sweep(LISTINGS_WITH_GAPS));
    } else this.sweep(this.mirror.sweep(1));
  }

  private sweep(steps: Generator<void>): void {
    let done = false;
    for (let step = 0; step < SWEPT_A_TURN && !done; step++) done = steps.next().done === true;
    if (done) this.endListing();
    else this.timer = this.context.after(0, () => this.sweep(steps));
  }

  private endListing(): void {
    this.timer = undefined;
    this.listing = false;
    this.mirror.endListing();
    if (this.listAgain) this.scheduleListing();
  }
}

export const linuxRoutes = defineObject({
  word: 'linux-routes',
  about: "Keeps a router's table in step with a Linux routing table, and so with a routing daemon.",
  short: 'router',
  reachesOutside: true,
  settings: SETTINGS,
  counters: {
    changes: 'routes that Linux said were added, replaced or removed',
    listings: 'how often the whole table was read',
  },
  gauges: { prefixes: 'prefixes to which Linux has a route' },
  create: (context, id) => new LinuxRoutes(context, id),
});
