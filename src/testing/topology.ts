import type { Clock } from '../core/clock';
import { FwdError, invalid, messageOf, quote } from '../core/errors';
import type { Plugin } from '../provision/kinds';
import { unknownWord } from '../text/suggest';
import { toHex } from '../tlv/bytes';
import { assemble, hasLinuxHost } from './assemble';
import { type Coverage, coverageOf } from './coverage/report';
import { Host } from './hosts/host';
import { LinuxHost } from './hosts/linux-host';
import type { Layout, Origins } from './layout';
import { countSockets, leakedObjects, leakedSockets } from './leaks';
import type { Link } from './links/link';
import { type Journey, journeyOf } from './log/journey';
import type { PacketFilter } from './log/sighting';
import { TopologyNode } from './node';
import { addPortRoutes } from './routing/port-routes';
import { checkPrefix, type RouteTables } from './routing/route-table';
import { addRouterRoutes } from './routing/router-routes';
import type { Member } from './routing/segments';
import { VirtualTime } from './runtime/virtual-time';
import { type TopologyOptions, World } from './world';

const HOUR_MS = 3_600_000;
const STARTED_AT_ONCE = 8;
/** In a larger layout, a built-in switch or router is built when it is first used. */
const MOST_BUILT_AT_START = 1000;

/** After a failure, the rest of its batch is waited for, so that nothing starts once all has been closed. */
async function inBatches<T>(items: readonly T[], work: (item: T) => Promise<void>): Promise<void> {
  for (let at = 0; at < items.length; at += STARTED_AT_ONCE) {
    const batch = items.slice(at, at + STARTED_AT_ONCE).map(work);
    await Promise.allSettled(batch);
    await Promise.all(batch);
  }
}

/** Nodes, links and hosts that run. In virtual time the clock moves whenever the test awaits something that needs it. */
export class Topology {
  readonly nodes: readonly TopologyNode[];
  readonly hosts: readonly Host[];
  readonly links: readonly Link[];
  private readonly linuxHosts: readonly LinuxHost[];
  /** @internal */
  readonly world: World;
  private readonly members: ReadonlyMap<string, Member>;
  private origins: ReadonlyMap<string, readonly string[]> = new Map();
  private readonly socketsBefore = countSockets();
  private closing: Promise<void> | undefined = undefined;

  private constructor(layout: Layout, options: TopologyOptions) {
    const busy = (): boolean => this.links.some(({ lanes }) => lanes[0].busy || lanes[1].busy);
    this.world = new World(options, hasLinuxHost(layout), busy, () => this.closeApps());
    ({ members: this.members, links: this.links } = assemble(this.world, layout));
    this.nodes = [...this.members.values()].filter((member) => member instanceof TopologyNode);
    this.hosts = [...this.members.values()].filter((member) => member instanceof Host);
    this.linuxHosts = [...this.members.values()].filter((member) => member instanceof LinuxHost);
  }

  /** Starts every node, with routes to the layout's prefixes and to every host. If that fails, nothing is left. */
  static async start<P extends Plugin = never>(
    layout: Layout<P[number]>,
    options: TopologyOptions<P> = {},
  ): Promise<Topology> {
    const net = new Topology(layout as Layout, options);
    try {
      if (net.world.direct) await inBatches(net.nodes, (node) => node.reservePorts());
      const { time, covers } = net.world;
      const isLarge = net.nodes.length > MOST_BUILT_AT_START && time instanceof VirtualTime && !covers;
      await inBatches(net.nodes, async (node) =>
        isLarge && node.design.passive ? node.startOnDemand() : node.start(),
      );
      await inBatches(net.linuxHosts, (host) => host.start());
      await net.route(layout.routes);
    } catch (error) {
      await net.close().catch(() => {});
      throw error;
    }
    return net;
  }

  /** For application code. `now()` is the milliseconds since the start. */
  get clock(): Clock {
    return this.world.time;
  }

  /** How many frames have been put on links. */
  get hops(): number {
    return this.world.log.hops;
  }

  node(name: string): TopologyNode {
    return this.named('node', name, this.nodes, (member) => member instanceof TopologyNode);
  }

  host(name: string): Host {
    return this.named('host', name, this.hosts, (member) => member instanceof Host);
  }

  /** A host with `linux: true`. */
  linux(name: string): LinuxHost {
    return this.named('Linux host', name, this.linuxHosts, (member) => member instanceof LinuxHost);
  }

  /** Parallel links, and those of a LAG, are numbered from 0 in the order of the layout. */
  link(a: string, b: string, ordinal = 0): Link {
    const between = this.member(a).attachments.filter(({ outbound }) => outbound.to === b);
    if (between[ordinal] !== undefined) return between[ordinal].link;
    const which = between.length > 0 ? ` ${ordinal}, only 0 to ${between.length - 1},` : '';
    throw new FwdError('NOT_FOUND', `there is no link${which} between ${quote(a)} and ${quote(b)}`);
  }

  /** Fails every link between `side` and the rest. Returns a function that recovers them. */
  partition(side: readonly string[]): () => void {
    const names = new Set(side.map((name) => this.member(name).name));
    const cut = this.links.filter(({ up, ends: [a, b] }) => up && names.has(a) !== names.has(b));
    for (const link of cut) link.fail();
    return (): void => {
      for (const link of cut) link.recover();
    };
  }

  /** Adds prefixes, if any, and computes all shortest paths again over the links and nodes that are up. */
  async route(origins: Origins = {}): Promise<void> {
    const all = new Map(this.origins);
    for (const [prefix, at] of Object.entries(origins))
      all.set(
        prefix,
        [at].flat().map((name) => this.member(name).name),
      );
    for (const prefix of Object.keys(origins)) checkPrefix(prefix);
    const tables: RouteTables = new Map(this.nodes.map(({ name }) => [name, new Map()]));
    addPortRoutes(tables, all, this.members);
    addRouterRoutes(tables, all, this.members);
    for (const node of this.nodes.filter(({ running }) => running))
      await node.setRoutes(tables.get(node.name) ?? new Map());
    this.origins = all;
  }

  /** Lets `durationMs` pass. It is also how an application sleeps. */
  async advance(durationMs: number): Promise<void> {
    if (!(durationMs >= 0 && durationMs < Infinity)) throw invalid(`${durationMs} is not a duration`);
    await this.world.time.advance(durationMs);
  }

  /** Lets time pass until no timer is left; in real time, until applications and links have been quiet for 200 ms. */
  idle({ limitMs = HOUR_MS } = {}): Promise<void> {
    return this.world.time.idle(limitMs);
  }

  /** Lets time pass until `work` settles, and rejects if that takes longer than the limit. */
  until<T>(work: PromiseLike<T>, { limitMs = HOUR_MS } = {}): Promise<T> {
    return this.world.time.until(work, limitMs);
  }

  /** Keeps virtual time still during real I/O, such as reading a file, so that no Interest times out meanwhile. */
  hold<T>(work: Promise<T>): Promise<T> {
    return this.world.time.hold(work);
  }

  journey(filter: PacketFilter): Journey {
    return journeyOf(this.world.log.find(filter));
  }

  /** By reason, on the links and the running nodes; or on the one node named. */
  async drops(at?: string): Promise<Record<string, number>> {
    const nodes = at === undefined ? this.nodes.filter(({ running, dormant }) => running && !dormant) : [this.node(at)];
    const objects = (await Promise.all(nodes.map(({ client }) => client.counters()))).flat();
    const totals: Record<string, number> = {};
    for (const { drops } of [...objects, ...(at === undefined ? this.links.map(({ medium }) => medium) : [])]) {
      for (const [reason, count] of Object.entries(drops)) totals[reason] = (totals[reason] ?? 0) + Number(count);
    }
    return totals;
  }

  /** The entries and actions that no packet has reached, on the running nodes or on those named. */
  coverage(...names: string[]): Coverage {
    const nodes = names.length > 0 ? names.map((name) => this.node(name)) : this.nodes.filter(({ running }) => running);
    return coverageOf(nodes);
  }

  /** A line for each frame put on a link: time, from, to, fate and bytes. */
  packetLog(): string {
    const crossings = this.world.log.crossings();
    return crossings
      .map(({ timeMs, from, to, fate, frame }) => `${timeMs} ${from} ${to} ${fate} ${toHex(frame)}\n`)
      .join('');
  }

  /** Forgets the packets so far. Counters stay. */
  clearLog(): void {
    this.world.log.clear();
  }

  /** Stops everything. Then it rejects if an object, timer or socket leaked, or an application's handler threw. */
  close(): Promise<void> {
    this.closing ??= this.dispose();
    return this.closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private async dispose(): Promise<void> {
    const { world, nodes } = this;
    const failed = (error: unknown): string[] => [messageOf(error)];
    const problems = (
      await world.time.hold(Promise.all(nodes.map((node) => leakedObjects(node).catch(failed))))
    ).flat();
    this.closeApps();
    for (const host of this.hosts) host.close();
    for (const { medium, lanes } of this.links) {
      medium.plugged = false;
      for (const lane of lanes) lane.cut();
    }
    problems.push(...(await Promise.all(this.linuxHosts.map((host) => host.close().then(() => [], failed)))).flat());
    problems.push(...(await Promise.all(nodes.map((node) => node.stop().then(() => [], failed)))).flat());
    const timers = world.close();
    if (timers > 0) problems.push(`${timers} timer(s) were still set`);
    problems.push(...(await leakedSockets(this.socketsBefore)), ...world.faults);
    if (problems.length === 0) return;
    throw new FwdError('FAILED_PRECONDITION', ['the topology did not end cleanly:', ...problems].join('\n  '));
  }

  private closeApps(): void {
    for (const node of this.nodes) node.closeApps();
  }

  private named<T extends Member>(
    noun: string,
    name: string,
    all: readonly T[],
    is: (member: Member) => member is T,
  ): T {
    const member = this.members.get(name);
    if (member !== undefined && is(member)) return member;
    throw unknownWord(
      noun,
      name,
      all.map((each) => each.name),
    );
  }

  private member(name: string): Member {
    const member = this.members.get(name);
    if (member === undefined) throw unknownWord('node or host', name, [...this.members.keys()]);
    return member;
  }
}
