import { resolve } from 'node:path';
import type { Logger } from '../core/environment';
import { StateDirectory } from '../provision/state/directory';
import type { Backend } from '../provision/wire/backend';
import { type ContextHost, localHost } from './context-host';
import { parseGrpcAddress } from './grpc-address';
import { checkAccess, type GrpcOptions, type Listening, serveWire } from './grpc-server';
import { Health } from './health';
import type { HostSettings } from './host-settings';
import { findAccount, isRoot, runAs } from './run-as';
import { STARTUP_CONTEXT, type StartupGraph, StartupGraphs } from './startup-graph';
import { lockState } from './state-lock';
import { ThreadedHost } from './threads/threaded-host';

export interface AccessOptions {
  readonly grpc: GrpcOptions;
  /** A second address, with the same TLS, that serves queries only. */
  readonly readOnlyAddress?: string | undefined;
  readonly user?: string | undefined;
}

export interface ServerOptions extends HostSettings, AccessOptions {
  readonly graphs: readonly StartupGraph[];
  /** With 0, contexts run in this thread. */
  readonly threads: number;
  readonly log: Logger;
}

export interface RunningServer extends Listening {
  readonly backend: Backend;
  readonly readOnlyAddress: string | undefined;
  /** Applies what has been edited in the graphs that it was started with. */
  reload(graphs: readonly StartupGraph[]): Promise<void>;
  /** Goes on as the `user` of the options, if there is one. Call it when all that needs root is open. */
  dropRoot(): Promise<void>;
}

async function startHost(
  options: ServerOptions,
  state: string | undefined,
  health: Health,
  startup: StartupGraphs,
): Promise<ContextHost> {
  const { allowedPaths, strategyModules, pluginModules, shards, threads, log } = options;
  const settings = { allowedPaths, strategyModules, pluginModules, shards, state };
  if (threads === 0) return localHost(settings, log);
  return ThreadedHost.start(threads, settings, {
    log,
    setHealth: (serving) => health.set(serving),
    async rebuild(context, backend) {
      log.error({ context }, 'what was provisioned in a context is lost, since the server has no --state');
      if (context === STARTUP_CONTEXT) await startup.rebuild(backend);
    },
  });
}

function warnIfOpenToAll({ grpc, log }: ServerOptions): void {
  if (!isRoot() || grpc.tls?.ca !== undefined || 'path' in parseGrpcAddress(grpc.address)) return;
  log.warn(
    { address: grpc.address },
    'every local user can provision this server, which was started as root; give --grpc unix:PATH, or --tls-ca',
  );
}

/** Restores saved state, applies the graphs, and only then serves gRPC. If a step fails, all is closed again. */
export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const doors = [options.grpc];
  if (options.readOnlyAddress !== undefined)
    doors.push({ ...options.grpc, address: options.readOnlyAddress, readOnly: true });
  doors.forEach(checkAccess);
  const account = options.user === undefined ? undefined : findAccount(options.user);
  const health = new Health();
  const closers: (() => unknown)[] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    const state = options.state === undefined ? undefined : new StateDirectory(resolve(options.state));
    state?.prepare();
    if (state !== undefined) closers.push(await lockState(state.path));
    state?.takeOver();
    const startup = new StartupGraphs(options.graphs, state?.path, options.log);
    const host = await startHost(options, state?.path, health, startup);
    const listening: Listening[] = [];
    // Together: gRPC waits for its streams, and they end with their contexts.
    closers.push(() => Promise.all([...listening, host].map((part) => part.close())));

    closers.push(() => startup.close());
    await host.trustPaths(startup.paths);
    const saved = state?.contextIds() ?? [];
    for (const id of saved) await host.restore(id);
    await startup.start(host, saved.includes(STARTUP_CONTEXT));

    for (const door of doors) listening.push(await serveWire(host.wire, door, health));
    warnIfOpenToAll(options);
    const dropRoot = async (): Promise<void> => {
      if (account !== undefined) await runAs(account, state, (step) => host.takeCapabilityStep(step));
    };
    const [address, readOnlyAddress] = listening.map((door) => door.address);
    return {
      address,
      readOnlyAddress,
      backend: host.backend,
      reload: (graphs) => startup.reload(host, graphs),
      dropRoot,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
