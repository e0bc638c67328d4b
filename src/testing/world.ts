import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { RemoteOptions } from '../client/remote-backend';
import type { Catalog } from '../core/catalog';
import { FwdError, invalid, messageOf, quote, within } from '../core/errors';
import { Random } from '../core/random';
import type { StrategyDefinition } from '../forwarder/strategies/registry';
import type { DeclaredHeader } from '../packet/declared/declared-header';
import { Dataplane } from '../provision/dataplane';
import { catalogOf, type Plugin, pluginIn } from '../provision/kinds';
import type { Reach } from './coverage/reach';
import { LoopWatch, livelockStory } from './links/loop-watch';
import { PacketLog } from './log/packet-log';
import { LocalSite } from './runtime/local-site';
import { serverLabel } from './runtime/server-label';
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
  /** In real time, the address of each node's server, with `{node}` for its name. By default FWDPLANE_SERVERS. */
  readonly servers?: string;
  /** For servers that are given by address. By default the files in the folder FWDPLANE_SERVERS_TLS. */
  readonly tls?: RemoteOptions['tls'];
  /** In real time, lets links with no impairments run between their servers. By default true if FWDPLANE_DIRECT is 1. */
  readonly direct?: boolean;
  /** Records which entries and actions packets reach, for `coverage()`. */
  readonly coverage?: boolean;
  /** How many frames one packet may cause by going round a loop. 10,000 by default; Infinity lets loops run. */
  readonly stormLimit?: number;
}

/** Events at one instant of virtual time that make a livelock, for each frame of `stormLimit`. */
const LIVELOCK_FACTOR = 100;

const ignore = (): void => {};

/** By `require`, so that under Jest it shares the test's copy of fwdplane. */
function requirePlugin(file: string): Plugin {
  const module = require(resolve(file));
  return within(`the default export of ${file}`, () => pluginIn(module.default ?? module));
}

export function pluginsOf({ plugins = [] }: TopologyOptions): Plugin[] {
  return plugins.map((plugin) => (typeof plugin === 'string' ? requirePlugin(plugin) : plugin));
}

/** The files have the names that they have in a Kubernetes secret. */
function tlsIn(folder: string | undefined): RemoteOptions['tls'] {
  if (!folder) return undefined;
  const [ca, cert, key] = ['ca.crt', 'tls.crt', 'tls.key'].map((file) => readFileSync(resolve(folder, file)));
  return { ca, cert, key };
}

/** What the parts of a topology share: time, chance, the packet log, and places to run. */
export class World {
  readonly time: Time;
  readonly log: PacketLog;
  readonly loops: LoopWatch;
  readonly epochMs: number;
  /** Whether plain links between nodes bypass the harness. */
  readonly direct: boolean;
  readonly covers: boolean;
  /** Errors of applications and forwarders that nobody was waiting to hear of. */
  readonly faults: string[] = [];
  readonly kinds: Catalog;
  /** Undefined if nodes run in servers. */
  readonly dataplane: Dataplane | undefined;
  private readonly seed: number;

  constructor(
    private readonly options: TopologyOptions,
    hasLinux: boolean,
    linksBusy: () => boolean,
    closeApps: () => void,
  ) {
    const { mode = process.env.FWDPLANE_TOPOLOGY || 'virtual', seed = 1, strategies } = options;
    if (mode !== 'virtual' && mode !== 'real') throw invalid(`the mode ${quote(mode)} is neither virtual nor real`);
    if (hasLinux && options.mode === 'virtual')
      throw invalid('a Linux host cannot run in virtual time: leave out `mode`');
    const { coverage = false, stormLimit = 10_000, direct = process.env.FWDPLANE_DIRECT === '1' } = options;
    if (!(stormLimit >= 1)) throw invalid(`stormLimit is ${stormLimit}: give a number from 1`);
    if (mode === 'real' && coverage) throw invalid('coverage needs the nodes in this process, and so not `mode: real`');
    if (mode === 'real' && strategies?.length) {
      throw invalid('strategies cannot be sent to a server: start it with --strategy, and name it in `server`');
    }
    const plugins = pluginsOf(options);
    this.kinds = catalogOf(plugins);
    this.seed = seed;
    this.log = new PacketLog(options.logLimit ?? 100_000, options.traceLimit ?? 2000);
    this.direct = direct && mode === 'real';
    this.covers = coverage;
    this.loops = new LoopWatch(stormLimit, mode === 'real', (story) => this.abort(story));
    const instantLimit = LIVELOCK_FACTOR * stormLimit;
    this.time =
      mode === 'real' || hasLinux
        ? new RealTime(() => (linksBusy() ? undefined : this.log.hops))
        : new VirtualTime(instantLimit, () => {
            this.abort(livelockStory(this.log, this.time.now(), instantLimit));
            // With the clock stopped, their Interests would never time out.
            closeApps();
          });
    this.epochMs = this.time.wallTime();
    const error = ({ err }: { err?: unknown }, message: string): void => this.fault(message, err);
    const log = { debug: ignore, info: ignore, warn: ignore, error };
    this.dataplane =
      mode === 'real' ? undefined : new Dataplane({ clock: this.time.engineClock, seed, strategies, plugins, log });
  }

  /** The headers that frames are built and read with. */
  get declared(): readonly DeclaredHeader[] {
    return this.log.declared;
  }

  /** Depends on the name alone, so that one more link changes nothing on the others. */
  randomFor(name: string): Random {
    return new Random(createHash('sha256').update(`${this.seed} ${name}`).digest().readUIntBE(0, 6));
  }

  fault(what: string, error: unknown): void {
    if (this.faults.length < 10) this.faults.push(`${what}: ${messageOf(error)}`);
  }

  async openSite(node: string, server: string | undefined, reach: Reach | undefined): Promise<Site> {
    if (this.dataplane !== undefined) return new LocalSite(this.dataplane, node, () => this.log.mayTrace(), reach);
    // Loaded late, so that a test in virtual time does not pay for gRPC.
    const { RemoteSite } = require('./runtime/remote-site') as typeof import('./runtime/remote-site');
    const files = (this.options.plugins ?? []).filter((plugin) => typeof plugin === 'string');
    const { servers = process.env.FWDPLANE_SERVERS || undefined, tls = tlsIn(process.env.FWDPLANE_SERVERS_TLS) } =
      this.options;
    return RemoteSite.open(node, server ?? servers?.replaceAll('{node}', serverLabel(node)), { tls }, files);
  }

  /** Ends what the test waits for. If that is nothing of ours, `close` tells. */
  abort(story: string): void {
    if (!this.time.interrupt(new FwdError('ABORTED', story))) this.fault('the topology was interrupted', story);
  }

  /** Returns how many timers were left. */
  close(): number {
    this.dataplane?.close();
    const left = this.time.close();
    if (!(this.time instanceof VirtualTime)) return left;
    if (this.time.stopped) return 0;
    this.time.events.advance(0);
    return left + this.time.events.pending;
  }
}
