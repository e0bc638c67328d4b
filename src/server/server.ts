import { resolve } from 'node:path';
import type { Logger } from '../core/environment';
import { StateDirectory } from '../provision/state/directory';
import type { Backend } from '../provision/wire/backend';
import { type ContextHost, type HostSettings, localHost, makeDataplane } from './context-host';
import { checkAccess, type GrpcOptions, type Listening, serveWire } from './grpc-server';
import { applyStartupGraphs, type StartupGraph } from './startup-graph';
import { lockState } from './state-lock';
import { ThreadedHost } from './threads/threaded-host';

export interface ServerOptions extends HostSettings {
  readonly grpc: GrpcOptions;
  readonly graphs: readonly StartupGraph[];
  /** With 0, contexts run in this thread. */
  readonly threads: number;
  readonly log: Logger;
}

export interface RunningServer extends Listening {
  readonly backend: Backend;
}

async function startHost(options: ServerOptions, state: string | undefined): Promise<ContextHost> {
  const { allowedPaths, strategyModules, threads, log } = options;
  const settings = { allowedPaths, strategyModules, state };
  if (threads > 0) return ThreadedHost.start(threads, settings, log);
  return localHost(await makeDataplane(settings, log));
}

/** Restores saved state, applies the graphs, and only then serves gRPC. If a step fails, all is closed again. */
export async function startServer(options: ServerOptions): Promise<RunningServer> {
  checkAccess(options.grpc);
  const closers: (() => unknown)[] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    const state = options.state === undefined ? undefined : new StateDirectory(resolve(options.state));
    state?.prepare();
    if (state !== undefined) closers.push(await lockState(state.path));
    const host = await startHost(options, state?.path);
    closers.push(() => host.close());

    await host.trustPaths(true);
    for (const id of state?.contextIds() ?? []) await host.restore(id);
    await applyStartupGraphs(host.backend, options.graphs, state);
    await host.trustPaths(false);

    const grpc = await serveWire(host.wire, options.grpc);
    // Together: gRPC waits for its streams, and they end with their contexts.
    closers[closers.length - 1] = (): unknown => Promise.all([grpc.close(), host.close()]);
    return { address: grpc.address, backend: host.backend, close };
  } catch (error) {
    await close();
    throw error;
  }
}
