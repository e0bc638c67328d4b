import type { Logger } from '../core/environment';
import type { DataplaneOptions } from '../provision/dataplane';
import { loadPlugins, loadStrategy } from './modules';

/** What can be sent to a thread, for it to make its dataplane from. */
export interface HostSettings {
  readonly allowedPaths: readonly string[];
  readonly state: string | undefined;
  /** Files whose default export is a strategy. */
  readonly strategyModules: readonly string[];
  /** Files whose default export is a plugin. */
  readonly pluginModules?: readonly string[] | undefined;
  /** For each context that does not say; 1 by default. */
  readonly shards?: number | undefined;
}

export async function optionsOf(
  { allowedPaths, state, strategyModules, pluginModules }: HostSettings,
  log: Logger,
): Promise<DataplaneOptions> {
  const strategies = await Promise.all(strategyModules.map(loadStrategy));
  return { allowedPaths, state, log, strategies, plugins: await loadPlugins(pluginModules) };
}
