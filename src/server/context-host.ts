import type { Logger } from '../core/environment';
import type { Dataplane } from '../provision/dataplane';
import type { Backend } from '../provision/wire/backend';
import { encoded, type WireBackend } from '../provision/wire/wire-backend';
import { ShardedDataplane } from '../shards/sharded-dataplane';
import { type HostSettings, optionsOf } from './host-settings';
import type { CapabilityStep } from './run-as';
import { ShardPool } from './threads/shard-pool';

/** Where the contexts of a server run: in its own thread, or in workers. */
export interface ContextHost {
  readonly backend: Backend;
  readonly wire: WireBackend;
  /** Brings a context back from the state directory. */
  restore(contextId: string): Promise<void>;
  /** See `AllowedPaths.trust`. */
  trustPaths(paths: readonly string[]): Promise<void>;
  /** Has every thread but the caller's take the step. */
  takeCapabilityStep(step: CapabilityStep): Promise<void>;
  close(): Promise<void>;
}

/** Contexts in the caller's thread, and their other shards in workers. */
export interface LocalHost extends ContextHost {
  readonly backend: Dataplane;
}

export async function localHost(settings: HostSettings, log: Logger): Promise<LocalHost> {
  const shards = new ShardPool(settings, log);
  const dataplane = new ShardedDataplane(await optionsOf(settings, log), shards, settings.shards ?? 1);
  return {
    backend: dataplane,
    wire: encoded(dataplane),
    restore: (contextId) => dataplane.restore(contextId),
    trustPaths: async (paths) => dataplane.paths.trust(paths),
    takeCapabilityStep: (step) => shards.takeCapabilityStep(step),
    close(): Promise<void> {
      dataplane.close();
      return shards.close();
    },
  };
}
