import type { Logger } from '../core/environment';
import { Dataplane } from '../provision/dataplane';
import type { Backend } from '../provision/wire/backend';
import { encoded, type WireBackend } from '../provision/wire/wire-backend';
import { loadPlugins, loadStrategy } from './modules';
import type { CapabilityStep } from './run-as';

/** What can be sent to a thread, for it to make its dataplane from. */
export interface HostSettings {
  readonly allowedPaths: readonly string[];
  readonly state: string | undefined;
  /** Files whose default export is a strategy. */
  readonly strategyModules: readonly string[];
  /** Files whose default export is a plugin. */
  readonly pluginModules?: readonly string[] | undefined;
}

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

export async function makeDataplane(
  { allowedPaths, state, strategyModules, pluginModules }: HostSettings,
  log: Logger,
): Promise<Dataplane> {
  const strategies = await Promise.all(strategyModules.map(loadStrategy));
  return new Dataplane({ allowedPaths, state, log, strategies, plugins: await loadPlugins(pluginModules) });
}

export function localHost(dataplane: Dataplane): ContextHost {
  return {
    backend: dataplane,
    wire: encoded(dataplane),
    restore: (contextId) => dataplane.restore(contextId),
    trustPaths: async (paths) => dataplane.paths.trust(paths),
    takeCapabilityStep: async () => {},
    close: async () => dataplane.close(),
  };
}
