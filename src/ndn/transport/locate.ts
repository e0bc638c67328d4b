// Finding the forwarder: a URI, else NDN_CLIENT_TRANSPORT, else client.conf, else the usual sockets.
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Clock } from '../../core/clock';
import { invalidArgument, placed } from '../../tlv/errors';
import { socketSearchPath } from './socket-path';
import { streamTransport } from './stream-transport';
import type { Connection, Transport, TransportSink } from './transport';
import { webSocketTransport } from './websocket-transport';

const TCP_PORT = 6363;
const LOOPBACK = /^(localhost|127(\.\d+){3}|::1)$/i;
const SYSTEM_CONFIG_DIRECTORIES = ['/usr/local/etc/ndn', '/etc/ndn'];

const unixTransport = (path: string, clock: Clock): Transport =>
  streamTransport(`unix://${path}`, true, { path }, clock);

/** Takes `unix:///path`, `tcp://host[:port]` (also `tcp4`, `tcp6`), `ws://...` and `wss://...`. */
export function parseTransport(uri: string, clock: Clock): Transport {
  if (/^unix:\/\/\/./.test(uri)) return unixTransport(uri.slice('unix://'.length), clock);
  const url = URL.canParse(uri) ? new URL(uri) : undefined;
  const host = url?.hostname.replace(/^\[|\]$/g, '');
  if (url && host) {
    const local = LOOPBACK.test(host);
    if (/^wss?:$/.test(url.protocol)) return webSocketTransport(uri, local, clock);
    const tcp = /^tcp([46]?):$/.exec(url.protocol);
    if (tcp)
      return streamTransport(uri, local, { host, port: Number(url.port || TCP_PORT), family: Number(tcp[1]) }, clock);
  }
  throw invalidArgument(`${JSON.stringify(uri)} is not unix:///PATH, tcp://HOST:PORT or ws://HOST:PORT`);
}

function parseSetting(source: string, uri: string, clock: Clock): Transport {
  try {
    return parseTransport(uri, clock);
  } catch (error) {
    throw placed(source, error);
  }
}

function readIfPresent(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    if (/^(ENOENT|ENOTDIR|EACCES)$/.test((error as NodeJS.ErrnoException).code ?? '')) return '';
    throw invalidArgument(`${path}: ${(error as Error).message}`);
  }
}

function firstThatOpens(transports: readonly Transport[]): Transport {
  async function open(sink: TransportSink): Promise<Connection> {
    let failure: unknown;
    for (const transport of transports) {
      try {
        return await transport.open(sink);
      } catch (error) {
        failure = error;
      }
    }
    throw failure;
  }
  return { uri: transports.map(({ uri }) => uri).join(' or '), local: true, open };
}

/** The forwarder that the environment names. */
export function defaultTransport(clock: Clock, env: NodeJS.ProcessEnv = process.env): Transport {
  if (env.NDN_CLIENT_TRANSPORT) return parseSetting('NDN_CLIENT_TRANSPORT', env.NDN_CLIENT_TRANSPORT, clock);
  for (const directory of [join(env.HOME ?? homedir(), '.ndn'), ...SYSTEM_CONFIG_DIRECTORIES]) {
    const path = join(directory, 'client.conf');
    const setting = /^\s*transport[ \t]*=[ \t]*(\S+)/m.exec(readIfPresent(path));
    if (setting) return parseSetting(path, setting[1], clock);
  }
  return firstThatOpens(socketSearchPath(env).map((path) => unixTransport(path, clock)));
}
