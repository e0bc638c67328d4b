import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import type { RemoteOptions } from '../client/remote-backend';
import type { Catalog } from '../core/catalog';
import { invalid, messageOf, quote, within } from '../core/errors';
import { Random } from '../core/random';
import type { StrategyDefinition } from '../forwarder/strategies/registry';
import { Dataplane } from '../provision/dataplane';
import { catalogOf, type Plugin, pluginIn } from '../provision/kinds';
import { PacketLog } from './log/packet-log';
import { LocalSite } from './runtime/local-site';
import type { Site } from './runtime/site';
import { RealTime, type Time } from './runtime/time';
import { VirtualTime } from './runtime/virtual-time';

export interface TopologyOptions<P extends Plugin = Plugin> {
  /** By default FWDPLANE_TOPOLOGY, or else `virtual`. */
  readonly mode?: 'virtual' | 'real';
  /** Decides nonces, losses and every other chance. 1 by default. */
  readonly seed?: number;
  /** How many events the packet log keeps. 100,000 by default. */
  readonly logLimit?: number;
  /** In virtual time, how many packet arrivals are traced table by table after the start or `clearLog`. 2,000 by default. */
  readonly traceLimit?: number;
  /** In virtual time, NDN strategies besides those built in. */
  readonly strategies?: readonly StrategyDefinition[];
  /** Each is a plugin, or the path of a CommonJS module that exports one. Only a path reaches the servers of real time. */
  readonly plugins?: readonly (P | string)[];
  /** For nodes that name a `server`. */
  readonly tls?: RemoteOptions['tls'];
}

const ignore = (): void => {};

/** By `require`, so that under Jest it shares the test's copy of fwdplane. */
function requirePlugin(file: string): Plugin {
  const module = require(resolve(file));
  return within(`the default export of ${file}`, () => pluginIn(module.default ?? module));
}

/** What the parts of a topology share: time, chance, the packet log, and places to run. */
export class World {
  readonly time: Time;
  readonly log: PacketLog;
  readonly epochMs: number;
  /** Errors of applications and forwarders that nobody was waiting to hear of. */
  readonly faults: string[] = [];
  readonly kinds: Catalog;
  private readonly dataplane: Dataplane | undefined;
  private readonly seed: number;

  constructor(
    private readonly options: TopologyOptions,
    linksBusy: () => boolean,
  ) {
    const { mode = process.env.FWDPLANE_TOPOLOGY || 'virtual', seed = 1, strategies } = options;
    if (mode !== 'virtual' && mode !== 'real') throw invalid(`the mode ${quote(mode)} is neither virtual nor real`);
    if (mode === 'real' && strategies?.length) {
      throw invalid('strategies cannot be sent to a server: start it with --strategy, and name it in `server`');
    }
    const plugins = (options.plugins ?? []).map((plugin) =>
      typeof plugin === 'string' ? requirePlugin(plugin) : plugin,
    );
    this.kinds = catalogOf(plugins);
    this.seed = seed;
    this.log = new PacketLog(options.logLimit ?? 100_000, options.traceLimit ?? 2000);
    this.time = mode === 'real' ? new RealTime(() => (linksBusy() ? undefined : this.log.hops)) : new VirtualTime();
    this.epochMs = this.time.wallTime();
    const error = ({ err }: { err?: unknown }, message: string): void => this.fault(message, err);
    const log = { debug: ignore, info: ignore, warn: ignore, error };
    this.dataplane =
      mode === 'real' ? undefined : new Dataplane({ clock: this.time.engineClock, seed, strategies, plugins, log });
  }

  /** Depends on the name alone, so that one more link changes nothing on the others. */
  randomFor(name: string): Random {
    return new Random(createHash('sha256').update(`${this.seed} ${name}`).digest().readUIntBE(0, 6));
  }

  fault(what: string, error: unknown): void {
    if (this.faults.length < 10) this.faults.push(`${what}: ${messageOf(error)}`);
  }

  async openSite(node: string, server: string | undefined): Promise<Site> {
    if (this.dataplane !== undefined) return new LocalSite(this.dataplane, node, () => this.log.mayTrace());
    // Loaded late, so that a test in virtual time does not pay for gRPC.
    const { RemoteSite } = require('./runtime/remote-site') as typeof import('./runtime/remote-site');
    const files = (this.options.plugins ?? []).filter((plugin) => typeof plugin === 'string');
    return RemoteSite.open(node, server, { tls: this.options.tls }, files);
  }

  /** Returns how many timers were left. */
  close(): number {
    this.dataplane?.close();
    const left = this.time.close();
    if (!(this.time instanceof VirtualTime)) return left;
    this.time.events.advance(0);
    return left + this.time.events.pending;
  }
}
