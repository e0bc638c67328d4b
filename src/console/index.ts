// What `serve --http` offers: the web console and the metrics.
import type { Backend } from '../provision/backend';
import { type HttpOptions, type HttpServer, serveRoutes } from '../server/http/http-server';

export function serveHttp(_backend: Backend, options: HttpOptions): Promise<HttpServer> {
  return serveRoutes(new Map(), options);
}
