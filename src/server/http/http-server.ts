// A read-only HTTP server: GET and HEAD on a fixed set of paths.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Logger } from '../../core/environment';
import { type ErrorCode, FwdError, invalid, messageOf, quote } from '../../core/errors';
import { parseHostPort } from '../host-port';
import { hostCheck } from './host-check';

export interface Reply {
  readonly type: string;
  readonly body: string | Uint8Array;
}

export type Route = (query: URLSearchParams) => Promise<Reply>;

export interface HttpOptions {
  /** `HOST:PORT`, with IPv6 in brackets. Port 0 takes a free one. */
  readonly address: string;
  /** Names that the Host header may have, beside `localhost`, addresses and the host of `address`. */
  readonly allowedHosts?: readonly string[];
  readonly log: Logger;
}

export interface HttpServer {
  /** `HOST:PORT`, as bound. */
  readonly address: string;
  close(): Promise<void>;
}

/** The request line counts too, and may hold a jumbo frame in hex. */
const MOST_HEADER_BYTES = 32 * 1024;
const MOST_CONNECTIONS = 256;
const REQUEST_TIMEOUT_MS = 10_000;
const IDLE_TIMEOUT_MS = 60_000;

const SECURITY_HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self'; style-src 'self'; img-src 'self'; " +
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

const STATUS: Partial<Record<ErrorCode, number>> = {
  INVALID_ARGUMENT: 400,
  FAILED_PRECONDITION: 400,
  PERMISSION_DENIED: 403,
  NOT_FOUND: 404,
  UNIMPLEMENTED: 405,
  UNAVAILABLE: 503,
};

function send(response: ServerResponse, status: number, { type, body }: Reply): void {
  const headers = { ...SECURITY_HEADERS, 'content-type': type, 'content-length': Buffer.byteLength(body) };
  // After a refusal the connection closes, so that an unwanted body is not read.
  response.writeHead(status, status === 200 ? headers : { ...headers, allow: 'GET, HEAD', connection: 'close' });
  response.end(body);
}

export async function serveRoutes(routes: ReadonlyMap<string, Route>, options: HttpOptions): Promise<HttpServer> {
  const { host, port } = parseHostPort(options.address);
  const allowsHost = hostCheck([host, ...(options.allowedHosts ?? [])]);

  async function answer({ method, headers, url = '/' }: IncomingMessage): Promise<Reply> {
    if (!allowsHost(headers.host)) {
      throw new FwdError('PERMISSION_DENIED', `this server does not answer to the host ${quote(headers.host ?? '')}`);
    }
    if (method !== 'GET' && method !== 'HEAD') throw new FwdError('UNIMPLEMENTED', 'this server is read-only');
    if (Number(headers['content-length']) > 0 || headers['transfer-encoding']) throw invalid('a request has no body');
    const [path] = url.split('?', 1);
    // A page of another site could not read the answer, but it could make the forwarder work for it.
    if (path.startsWith('/api/') && headers['sec-fetch-site']?.endsWith('-site')) {
      throw new FwdError('PERMISSION_DENIED', 'only the console itself may ask this');
    }
    const route = routes.get(path);
    if (route === undefined) throw new FwdError('NOT_FOUND', `there is no page ${quote(path)}`);
    return route(new URLSearchParams(url.slice(path.length)));
  }

  const limits = { maxHeaderSize: MOST_HEADER_BYTES, requestTimeout: REQUEST_TIMEOUT_MS };
  const server = createServer(limits, async (request, response) => {
    try {
      send(response, 200, await answer(request));
    } catch (error) {
      const status = (error instanceof FwdError && STATUS[error.code]) || 500;
      if (status === 500) options.log.error({ err: error, url: request.url }, 'an HTTP request failed');
      send(response, status, { type: 'text/plain; charset=utf-8', body: `${messageOf(error)}\n` });
    }
  });
  server.maxConnections = MOST_CONNECTIONS;
  server.timeout = IDLE_TIMEOUT_MS;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new FwdError('UNAVAILABLE', `cannot serve HTTP on ${options.address}: ${messageOf(error)}`);
  }
  server.on('error', (error) => options.log.warn({ err: error }, 'the HTTP server could not accept a connection'));

  const bound = server.address() as AddressInfo;
  return {
    address: `${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`,
    close: (): Promise<void> =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
