// What `serve` starts with: the stock graph, graph files, or the configuration of another forwarder.
import { accessSync, constants, existsSync, mkdirSync } from 'node:fs';
import { isIP } from 'node:net';
import { dirname, resolve } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { convertConfiguration } from '../convert/convert';
import type { ProcessSettings } from '../convert/draft';
import type { Catalog } from '../core/catalog';
import { FwdError, invalid } from '../core/errors';
import { readBounded } from '../core/read-bounded';
import { LARGEST_GRAPH_FILE, type LoadedGraph, parseGraph } from '../graph/load';
import { stockGraph } from '../graph/stock';
import { prepareUserSocketPath, SYSTEM_SOCKET_PATH } from '../ndn/transport/socket-path';
import type { StartupGraph } from '../server/startup-graph';
import { wholeNumber } from './options';

export interface GraphFlags {
  ndnSocket?: string;
  ndnPort?: number;
  ndnListen?: string[];
  empty?: boolean;
}

/** The settings are those of a configuration. A flag overrules them. */
export interface Startup extends ProcessSettings {
  readonly graphs: readonly StartupGraph[];
  readonly warnings: readonly string[];
}

function addresses(text: string, before: string[] = []): string[] {
  if (text !== 'all' && isIP(text) === 0) throw new InvalidArgumentError('It must be an IP address, or all.');
  return [...new Set([...before, ...(text === 'all' ? ['0.0.0.0', '::'] : [text])])];
}

export function addGraphFlags(command: Command): Command {
  return command
    .argument(
      '[GRAPH...]',
      'graph files to apply to context `default`, in order; or an nfd.conf, or a configuration of ndnd',
    )
    .option('--ndn-socket <PATH>', `the Unix socket of the stock graph (default: ${SYSTEM_SOCKET_PATH}, or per user)`)
    .option('--ndn-port <N>', 'the TCP and UDP port of the stock graph (default: 6363)', wholeNumber(0, 65_535))
    .option('--ndn-listen <IP>', 'its address, or `all` for every one (repeatable; default: 127.0.0.1)', addresses)
    .option('--empty', 'load no graph');
}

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

/** A graph that names a file which cannot be read now, such as a certificate, is read when it is applied. */
function nowOrLater(parse: () => LoadedGraph): LoadedGraph & StartupGraph {
  const read = (): LoadedGraph => {
    try {
      return parse();
    } catch (error) {
      const outside = error instanceof FwdError && ['NOT_FOUND', 'PERMISSION_DENIED'].includes(error.code);
      throw outside ? new FwdError('UNAVAILABLE', error.message) : error;
    }
  };
  try {
    return read();
  } catch (error) {
    if (!(error instanceof FwdError && error.code === 'UNAVAILABLE')) throw error;
    return { ...parseGraph({ version: 1 }), read };
  }
}

export function startupOf(files: readonly string[], flags: GraphFlags, kinds: Catalog): Startup {
  const { empty, ndnSocket, ndnPort, ndnListen } = flags;
  if (empty && files.length > 0) throw invalid('--empty loads nothing, so it takes no GRAPH');
  if (!empty && files.length === 0) {
    const graph = stockGraph({ ndnSocket: resolve(ndnSocket ?? defaultSocket()), ndnPort, ndnListen });
    return { graphs: [{ graph, stock: true }], warnings: [] };
  }
  if (ndnListen !== undefined)
    throw invalid('--ndn-listen is for the stock graph; any other says itself where it listens');
  let startup: Startup = { graphs: [], warnings: [] };
  for (const file of files) {
    const content = readBounded(file, LARGEST_GRAPH_FILE);
    const { text = content, warnings = [], process } = convertConfiguration(content, file) ?? {};
    const name = process === undefined ? file : `${file} (converted)`;
    const graph = nowOrLater(() => parseGraph(text, { file: name, kinds }));
    startup = {
      ...startup,
      ...process,
      graphs: [...startup.graphs, graph],
      warnings: [...startup.warnings, ...warnings, ...(graph.warnings ?? [])],
    };
  }
  return startup;
}
