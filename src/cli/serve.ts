import { accessSync, constants, existsSync, mkdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { Command, Option } from 'commander';
import { serveHttp } from '../console';
import type { Catalog } from '../core/catalog';
import { invalid, messageOf } from '../core/errors';
import { Forwarding } from '../gen/forwarding/service_pb';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import { loadGraph } from '../graph/load';
import { stockGraph } from '../graph/stock';
import { prepareUserSocketPath, SYSTEM_SOCKET_PATH } from '../ndn/transport/socket-path';
import { catalogOf } from '../provision/kinds';
import type { Backend } from '../provision/wire/backend';
import { loadPlugins } from '../server/modules';
import { startServer } from '../server/server';
import { STARTUP_CONTEXT, type StartupGraph } from '../server/startup-graph';
import { tuneV8 } from '../sys/v8-flags';
import { printable } from '../text/printable';
import { giveUpOnLog, makeLogger } from './log';
import { collect, examples, pluginOption, wholeNumber } from './options';
import { type AccessFlags, accessOf, addAccessFlags } from './serve-access';

interface ServeFlags extends AccessFlags {
  http: string;
  httpHost?: string[];
  ndnSocket?: string;
  ndnPort?: number;
  empty?: boolean;
  state?: string;
  threads: number;
  allowPath?: string[];
  strategy?: string[];
  plugin?: string[];
  logLevel: string;
}

const MOST_THREADS = 64;

/** Where NFD's clients look, or else a place of this user's. */
function defaultSocket(): string {
  try {
    if (!existsSync(dirname(SYSTEM_SOCKET_PATH))) mkdirSync(dirname(SYSTEM_SOCKET_PATH), { mode: 0o755 });
    accessSync(dirname(SYSTEM_SOCKET_PATH), constants.W_OK);
    return SYSTEM_SOCKET_PATH;
  } catch {
    return prepareUserSocketPath();
  }
}

function startupGraphs(files: string[], { empty, ndnSocket, ndnPort }: ServeFlags, kinds: Catalog): StartupGraph[] {
  if (empty && files.length > 0) throw invalid('--empty loads nothing, so it takes no GRAPH');
  if (empty || files.length > 0) return files.map((file) => loadGraph(file, kinds));
  return [{ graph: stockGraph({ ndnSocket: resolve(ndnSocket ?? defaultSocket()), ndnPort }) }];
}

/** Where the listeners are, with their real ports. */
async function listenerUris(backend: Backend): Promise<string[]> {
  const { contexts } = await backend.call(Forwarding.method.contextList, {});
  if (!contexts.some(({ contextId }) => contextId?.id === STARTUP_CONTEXT)) return [];
  const { objects } = await backend.call(DataplaneService.method.listObjects, { contextId: STARTUP_CONTEXT });
  const uris = objects
    .filter(({ kind, details }) => kind === 'listener' && !details.fault)
    .map(({ details }) => details.uri);
  return uris.filter((uri) => !uri.startsWith('memory:'));
}

async function serve(files: string[], flags: ServeFlags): Promise<void> {
  tuneV8();
  const log = makeLogger(flags.logLevel);
  const stopped = new Promise((stop) => process.on('SIGTERM', stop).on('SIGINT', stop));
  const server = await startServer({
    ...accessOf(flags),
    graphs: startupGraphs(files, flags, catalogOf(await loadPlugins(flags.plugin))),
    // So that a graph with the usual socket can be applied later.
    allowedPaths: [...(flags.allowPath ?? []), flags.ndnSocket ?? SYSTEM_SOCKET_PATH],
    state: flags.state,
    threads: flags.threads,
    strategyModules: flags.strategy ?? [],
    pluginModules: flags.plugin,
    log,
  });
  try {
    const http = await serveHttp(server.backend, { address: flags.http, allowedHosts: flags.httpHost, log });
    try {
      await server.dropRoot();
      process.on('uncaughtException', (err) =>
        log.error({ err }, `the server survived an exception: ${messageOf(err)}`),
      );
      const readOnly = server.readOnlyAddress === undefined ? [] : [`read-only=${server.readOnlyAddress}`];
      const listeners = (await listenerUris(server.backend)).map((uri) => `ndn=${uri}`);
      const places = [`grpc=${server.address}`, `http=${http.address}`, ...readOnly, ...listeners];
      process.stdout.write(`fwdplane ready ${printable(places.join(' '))}\n`);
      await stopped;
    } finally {
      await http.close();
    }
  } finally {
    await server.close();
    giveUpOnLog();
  }
}

export function serveCommand(): Command {
  const levels = ['debug', 'info', 'warn', 'error', 'silent'];
  return addAccessFlags(new Command('serve'))
    .description('Runs the forwarder. With no GRAPH, it loads the stock NDN graph into context `default`.')
    .argument('[GRAPH...]', 'graph files to apply to context `default`, in order')
    .option('--http <HOST:PORT>', 'where to serve the console and /metrics', '127.0.0.1:9464')
    .option('--http-host <NAME>', 'a name that the console answers to (repeatable)', collect)
    .option('--ndn-socket <PATH>', `the Unix socket of the stock graph (default: ${SYSTEM_SOCKET_PATH}, or per user)`)
    .option('--ndn-port <N>', 'the TCP and UDP port of the stock graph (default: 6363)', wholeNumber(0, 65_535))
    .option('--empty', 'load no graph')
    .option('--state <DIR>', 'keep what is provisioned in DIR, and start from what is there')
    .option(
      '--threads <N>',
      'run contexts on N worker threads; 0 runs them beside gRPC',
      wholeNumber(0, MOST_THREADS),
      0,
    )
    .option('--allow-path <DIR>', 'let gRPC clients name files and sockets under DIR (repeatable)', collect)
    .addOption(pluginOption())
    .option('--strategy <FILE>', 'a module whose default export is an NDN strategy (repeatable)', collect)
    .addOption(new Option('--log-level <LEVEL>', 'of the JSON log on standard error').choices(levels).default('info'))
    .addHelpText('after', examples('serve', 'serve router.yaml --state state --threads 2'))
    .action(serve);
}
