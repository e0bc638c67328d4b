import { resolve } from 'node:path';
import type { Logger } from '../core/environment';
import type { Backend } from '../provision/backend';
import { StateDirectory } from '../provision/state/directory';
import { type Engine, type EngineSettings, localEngine, makeDataplane } from './engine';
import { checkAccess, type GrpcOptions, type Listening, serveWire } from './grpc-server';
import { applyStartupGraphs, type StartupGraph } from './startup-graph';
import { lockState } from './state-lock';
import { ThreadedEngine } from './threads/threaded-engine';

export interface ServerOptions extends EngineSettings {
  readonly grpc: GrpcOptions;
  readonly graphs: readonly StartupGraph[];
  /** With 0, contexts run in this thread. */
  readonly threads: number;
  readonly log: Logger;
}

export interface RunningServer extends Listening {
  readonly backend: Backend;
}

async function startEngine(options: ServerOptions, state: string | undefined): Promise<Engine> {
  const { allowedPaths, strategyModules, threads, log } = options;
  const settings = { allowedPaths, strategyModules, state };
  if (threads > 0) return ThreadedEngine.start(threads, settings, log);
  return localEngine(await makeDataplane(settings, log));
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
    const engine = await startEngine(options, state?.path);
    closers.push(() => engine.close());

    await engine.trustPaths(true);
    for (const id of state?.contextIds() ?? []) await engine.restore(id);
    await applyStartupGraphs(engine.backend, options.graphs, state);
    await engine.trustPaths(false);

    const grpc = await serveWire(engine.wire, options.grpc);
    // Together: gRPC waits for its streams, and they end with their contexts.
    closers[closers.length - 1] = (): unknown => Promise.all([grpc.close(), engine.close()]);
    return { address: grpc.address, backend: engine.backend, close };
  } catch (error) {
    await close();
    throw error;
  }
}
