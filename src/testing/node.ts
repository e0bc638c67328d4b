import { Client } from '../client/client';
import { FwdError, located, quote } from '../core/errors';
import type { Graph } from '../gen/fwdplane/v1/graph_pb';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import type { ObjectDefinition } from '../graph/syntax/types';
import { Engine, type EngineOptions } from '../ndn/engine/engine';
import type { Connection, TransportSink } from '../ndn/transport/transport';
import { portFor, withPorts } from './graphs';
import type { Lane } from './lane';
import type { Link } from './link';
import { RouteTable } from './route-table';
import type { Plug, Site } from './runtime/site';
import type { World } from './world';

/** A link as one of its ends sees it. */
export interface Attachment {
  readonly link: Link;
  readonly portId: string;
  readonly outbound: Lane;
  readonly inbound: Lane;
}

/** By `OBJECT.COUNTER`, such as `cs.hits` and `to-b.tx_packets`, and `OBJECT.drops.REASON`. Zeros are left out. */
export type CounterValues = Readonly<Record<string, number>>;

/** One forwarder: a context with a graph. */
export class TopologyNode {
  /** @internal */
  readonly attachments: Attachment[] = [];
  /** @internal */
  readonly routes = new RouteTable();
  private site: Site | undefined = undefined;
  private readonly engines: Engine[] = [];
  private appsMade = 0;
  private readonly awaitingStart: (() => void)[] = [];
  private turn: Promise<unknown> = Promise.resolve();

  /** @internal */
  constructor(
    /** @internal */ readonly world: World,
    readonly name: string,
    /** @internal */ readonly graph: Graph,
    private readonly server: string | undefined,
  ) {}

  get running(): boolean {
    return this.site !== undefined;
  }

  /** Changes and inspects the node's graph. It is good until the node stops. */
  get client(): Client {
    const { backend, contextId } = this.runningSite();
    return new Client(backend, contextId, undefined, this.world.kinds);
  }

  /** A new NDN application on this node. It reconnects after a restart, and is closed with the topology. */
  async app(options: Pick<EngineOptions, 'commandSigner' | 'onError'> = {}): Promise<Engine> {
    const { world, name } = this;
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
      if (this.running) return;
      try {
        await this.boot();
      } catch (error) {
        await this.shutDown().catch(() => {});
        throw located(`node ${quote(this.name)}`, error);
      }
    });
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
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

  private async boot(): Promise<void> {
    const { world, name } = this;
    const site = await world.openSite(name, this.server);
    this.site = site;
    const ports = new Map<string, ObjectDefinition>();
    const plugs: Plug[] = [];
    for (const { link, portId, outbound } of this.attachments) {
      const plug = await site.plug(portId, link.medium.framing, (frame) => outbound.send(frame));
      ports.set(portId, portFor(plug, link.medium.framing, link.medium.mtu));
      plugs.push(plug);
    }
    await site.backend.call(DataplaneService.method.apply, {
      contextId: site.contextId,
      graph: withPorts(this.graph, ports),
    });
    await site.activate((trace) => world.log.addVisit({ timeMs: world.time.now(), node: name, trace }));
    await this.routes.install(this.client);
    for (const [at, { inbound }] of this.attachments.entries()) inbound.target = plugs[at];
    for (const resume of this.awaitingStart.splice(0)) resume();
  }

  private async shutDown(): Promise<void> {
    const { site } = this;
    this.site = undefined;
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
