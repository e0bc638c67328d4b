import { Client } from '../client/client';
import { FwdError, located, messageOf, quote } from '../core/errors';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import { Engine, type EngineOptions } from '../ndn/engine/engine';
import type { Connection, TransportSink } from '../ndn/transport/transport';
import type { Backend } from '../provision/wire/backend';
import { Reach } from './coverage/reach';
import type { Design } from './graphs/design';
import { pluggedGraph } from './graphs/plugging';
import type { Lane } from './links/lane';
import type { Attachment, Link } from './links/link';
import { RouteTable } from './routing/route-table';
import type { Seat } from './routing/segments';
import { backendOnceReady } from './runtime/late-backend';
import type { Plug, Site } from './runtime/site';
import { directSettings } from './runtime/udp-plug';
import type { World } from './world';

/** By `OBJECT.COUNTER`, such as `cs.hits` and `to-b.tx_packets`, and `OBJECT.drops.REASON`. Zeros are left out. */
export type CounterValues = Readonly<Record<string, number>>;

/** One forwarder: a context with a graph. */
export class TopologyNode {
  /** @internal */
  readonly attachments: Attachment[] = [];
  private readonly routes = new RouteTable();
  /** @internal Where it has addresses, if it is a router. */
  seats: Seat[] = [];
  /** @internal */
  readonly reach: Reach | undefined;
  /** Its end of each direct link, as `IP:PORT`. */
  private places: ReadonlyMap<Link, string> | undefined = undefined;
  private site: Site | undefined = undefined;
  private readonly engines: Engine[] = [];
  private booted = false;
  /** Set while it counts as running but has no context yet: the frames that have come for it. */
  private backlog: [Lane, Uint8Array][] | undefined = undefined;
  private appsMade = 0;
  private readonly awaitingStart: (() => void)[] = [];
  private turn: Promise<unknown> = Promise.resolve();

  /** @internal */
  constructor(
    /** @internal */ readonly world: World,
    readonly name: string,
    /** @internal */ readonly design: Design,
    private readonly server: string | undefined,
  ) {
    this.reach = world.covers ? new Reach() : undefined;
  }

  get running(): boolean {
    return this.site !== undefined || this.dormant;
  }

  /** @internal */
  get dormant(): boolean {
    return this.backlog !== undefined;
  }

  /** Changes and inspects the node's graph. It is good until the node stops. */
  get client(): Client {
    const { backend, contextId } = this.dormant
      ? { backend: backendOnceReady(() => this.wake()), contextId: this.name }
      : this.runningSite();
    return new Client(backend, contextId, undefined, this.world.kinds);
  }

  /** A new NDN application on this node. It reconnects after a restart, and is closed with the topology. */
  async app(options: Pick<EngineOptions, 'commandSigner' | 'onError'> = {}): Promise<Engine> {
    const { world, name } = this;
    if (this.dormant) await this.start();
    this.runningSite();
    const engine = await Engine.connect({
      onError: (error) => {
        if (this.running) world.fault(`an application on ${name} failed`, error);
      },
      ...options,
      clock: world.time,
      random: world.randomFor(`application ${this.appsMade++} ${name}`),
      transport: { uri: `node ${name}`, local: true, open: (sink) => this.connect(sink) },
    });
    this.engines.push(engine);
    return engine;
  }

  /** With `since`, an earlier result, only what has changed and by how much. */
  async counters(since: CounterValues = {}): Promise<CounterValues> {
    const values = new Map(Object.entries(since).map(([name, value]) => [name, -value]));
    const add = (name: string, value: bigint): unknown => values.set(name, (values.get(name) ?? 0) + Number(value));
    for (const { id, counters, drops, gauges } of await this.client.counters()) {
      for (const [name, value] of Object.entries({ ...gauges, ...counters })) add(`${id}.${name}`, value);
      for (const [reason, value] of Object.entries(drops)) add(`${id}.drops.${reason}`, value);
    }
    return Object.fromEntries([...values].filter(([, value]) => value !== 0));
  }

  /** As a loss of power: tables, caches and counters are gone. */
  stop(): Promise<void> {
    return this.inTurn(() => this.shutDown());
  }

  /** Starts a stopped node with the graph of the layout and its computed routes. */
  start(): Promise<void> {
    return this.inTurn(async () => {
      if (!this.booted) await this.orShutDown(() => this.boot());
    });
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
  }

  /** @internal In place of `start`: it starts, with time held still, at its first frame or request. */
  startOnDemand(): void {
    const backlog: [Lane, Uint8Array][] = [];
    this.backlog = backlog;
    for (const { inbound } of this.attachments) {
      const send = (frame: Uint8Array): void => {
        if (backlog.push([inbound, frame]) === 1) this.start().catch((error) => this.world.abort(messageOf(error)));
      };
      inbound.target = { send };
    }
  }

  /** @internal A node that is dormant installs them when it starts. */
  async setRoutes(wanted: RouteTable['wanted']): Promise<void> {
    this.routes.wanted = wanted;
    if (this.site !== undefined) await this.inTurn(async () => this.site && this.routes.install(this.client));
  }

  /** @internal Finds its ends of direct links, which its neighbours must know before they start. */
  reservePorts(): Promise<void> {
    return this.orShutDown(async () => {
      const links = this.attachments.map(({ link }) => link).filter(({ direct }) => direct);
      if (links.length === 0) return;
      const places = (await (await this.open()).reservePorts?.(links.length)) ?? [];
      this.places = new Map(links.map((link, at) => [link, places[at]]));
    });
  }

  /** @internal */
  showCarrier(link: Link): Promise<void> {
    const { portId } = this.attachments.find((each) => each.link === link) as Attachment;
    return this.inTurn(async () => this.site?.setCarrier(portId, link.medium.plugged));
  }

  /** @internal */
  closeApps(): void {
    for (const engine of this.engines) engine.close();
  }

  /** Waits for a stopped node, since retries on a timer would keep the topology from ever being idle. */
  private async connect(sink: TransportSink): Promise<Connection> {
    if (!this.running) await new Promise<void>((resolve) => this.awaitingStart.push(resolve));
    await this.turn;
    return this.runningSite().transport().open(sink);
  }

  private async wake(): Promise<Backend> {
    if (this.dormant) await this.start();
    return this.runningSite().backend;
  }

  private async open(): Promise<Site> {
    this.site ??= await this.world.openSite(this.name, this.server, this.reach);
    return this.site;
  }

  private async orShutDown(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      await this.shutDown().catch(() => {});
      throw located(`node ${quote(this.name)}`, this.design.locate(error));
    }
  }

  private async boot(): Promise<void> {
    const { world, name, attachments } = this;
    const site = await this.open();
    const plugs: Plug[] = [];
    for (const { link, portId, outbound } of attachments) {
      const { direct, medium } = link;
      plugs.push(direct ? this.directPlug(link) : await site.plug(portId, medium.framing, outbound));
    }
    await site.releasePorts?.();
    await site.backend.call(DataplaneService.method.apply, {
      contextId: site.contextId,
      graph: pluggedGraph(this, plugs),
    });
    for (const { link, portId } of attachments) if (!link.medium.plugged) await site.setCarrier(portId, false);
    await site.activate((trace) => world.log.addVisit({ timeMs: world.time.now(), node: name, trace }));
    await this.routes.install(new Client(site.backend, site.contextId, undefined, world.kinds));
    for (const [at, { inbound }] of this.attachments.entries()) inbound.target = plugs[at];
    this.booted = true;
    const { backlog = [] } = this;
    this.backlog = undefined;
    for (const [{ target }, frame] of backlog) target?.send(frame);
    for (const resume of this.awaitingStart.splice(0)) resume();
  }

  private directPlug(link: Link): Plug {
    const other = link.members.find((member) => member !== this) as TopologyNode;
    const [here, there] = [this.places?.get(link), other.places?.get(link)] as string[];
    return { settings: directSettings(link.medium.framing, here, there), send: () => {} };
  }

  private async shutDown(): Promise<void> {
    const { site } = this;
    this.site = undefined;
    this.booted = false;
    this.backlog = undefined;
    this.routes.forgetInstalled();
    for (const { inbound } of this.attachments) inbound.target = undefined;
    await site?.close();
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.turn.then(work, work);
    this.turn = done;
    return this.world.time.hold(done);
  }

  private runningSite(): Site {
    if (this.site === undefined) throw new FwdError('UNAVAILABLE', `node ${quote(this.name)} is stopped`);
    return this.site;
  }
}
