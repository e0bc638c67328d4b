import { on } from 'node:events';
import { Command, Option } from 'commander';
import { serveHttp } from '../console';
import type { Logger } from '../core/environment';
import { messageOf } from '../core/errors';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import { SYSTEM_SOCKET_PATH } from '../ndn/transport/socket-path';
import { catalogOf } from '../provision/kinds';
import type { Backend } from '../provision/wire/backend';
import { loadPlugins } from '../server/modules';
import { type RunningServer, startServer } from '../server/server';
import { STARTUP_CONTEXT } from '../server/startup-graph';
import { MOST_SHARDS, SHARDS } from '../shards/traits';
import { tuneV8 } from '../sys/v8-flags';
import { printable } from '../text/printable';
import { giveUpOnLog, makeLogger } from './log';
import { collect, examples, pluginOption, wholeNumber } from './options';
import { type AccessFlags, accessOf, addAccessFlags } from './serve-access';
import { addGraphFlags, type GraphFlags, type Startup, startupOf } from './serve-graphs';

interface ServeFlags extends AccessFlags, GraphFlags {
  http: string;
  httpHost?: string[];
  state?: string;
  threads: number;
  shards: number;
  allowPath?: string[];
  strategy?: string[];
  plugin?: string[];
  logLevel: string;
}

const MOST_THREADS = 64;

/** Where the listeners are, with their real ports. */
async function listenerUris(backend: Backend): Promise<string[]> {
  // The context may be missing, or saved and not running for want of a plugin; the log says so.
  const { objects } = await backend
    .call(DataplaneService.method.listObjects, { contextId: STARTUP_CONTEXT })
    .catch(() => ({ objects: [] }));
  const uris = objects
    .filter(({ kind, details }) => kind === 'listener' && !details.fault)
    .map(({ details }) => details.uri);
  return uris.filter((uri) => !uri.startsWith('memory:'));
}

async function reloadOnEach(
  signals: AsyncIterable<unknown>,
  server: RunningServer,
  read: () => Startup,
  log: Logger,
): Promise<void> {
  for await (const _ of signals) {
    try {
      const { graphs, warnings } = read();
      for (const warning of warnings) log.warn({}, warning);
      await server.reload(graphs);
      log.info({}, 'reloaded');
    } catch (error) {
      log.error({}, `not reloaded, and nothing has changed: ${messageOf(error)}`);
    }
  }
}

async function serve(files: string[], flags: ServeFlags, command: Command): Promise<void> {
  tuneV8();
  const stopped = new Promise((stop) => process.on('SIGTERM', stop).on('SIGINT', stop));
  // From the first, or the signal would end the process. One that comes early waits until the server is up.
  const hangups = on(process, 'SIGHUP');
  const kinds = catalogOf(await loadPlugins(flags.plugin));
  const startup = startupOf(files, flags, kinds);
  const levelGiven = command.getOptionValueSource('logLevel') !== 'default';
  const log = makeLogger(levelGiven ? flags.logLevel : (startup.logLevel ?? flags.logLevel));
  // A configuration that asks for a quiet log does not silence what is wrong with it.
  const startLog = makeLogger(flags.logLevel);
  for (const warning of startup.warnings) startLog.warn({}, warning);
  const server = await startServer({
    ...accessOf({ user: startup.user, ...flags }),
    graphs: startup.graphs,
    // So that a graph with the usual socket can be applied later.
    allowedPaths: [...(flags.allowPath ?? []), flags.ndnSocket ?? SYSTEM_SOCKET_PATH],
    state: flags.state,
    threads: flags.threads,
    shards: flags.shards,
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
      // The stock graph has no file that could have changed.
      void reloadOnEach(hangups, server, () => (files.length > 0 ? startupOf(files, flags, kinds) : startup), log);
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
  return addGraphFlags(addAccessFlags(new Command('serve')))
    .description('Runs the forwarder. With no GRAPH, it loads the stock NDN graph into context `default`.')
    .option('--http <HOST:PORT>', 'where to serve the console and /metrics', '127.0.0.1:9464')
    .option('--http-host <NAME>', 'a name that the console answers to (repeatable)', collect)
    .option('--state <DIR>', 'keep what is provisioned in DIR, and start from what is there')
    .option(
      '--threads <N>',
      'run contexts on N worker threads; 0 runs them beside gRPC',
      wholeNumber(0, MOST_THREADS),
      0,
    )
    .option(
      '--shards <N>',
      `spread the packets of each context over N threads, unless its attribute ${SHARDS} says otherwise`,
      wholeNumber(1, MOST_SHARDS),
      1,
    )
    .option('--allow-path <DIR>', 'let gRPC clients name files and sockets under DIR (repeatable)', collect)
    .addOption(pluginOption())
    .option('--strategy <FILE>', 'a module whose default export is an NDN strategy (repeatable)', collect)
    .addOption(new Option('--log-level <LEVEL>', 'of the JSON log on standard error').choices(levels).default('info'))
    .addHelpText(
      'after',
      examples(
        'serve',
        'serve --ndn-listen all',
        'serve /etc/ndn/nfd.conf',
        'serve router.yaml --state state --threads 2',
      ),
    )
    .action(serve);
}
