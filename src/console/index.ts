// What `serve --http` offers: the web console and the metrics.
import type { Backend } from '../provision/wire/backend';
import { type HttpOptions, type HttpServer, type Route, serveRoutes } from '../server/http/http-server';
import { scrapeMetrics } from '../server/http/metrics';
import { apiRoutes } from './api';
import { assetRoutes } from './assets';

export async function serveHttp(backend: Backend, options: HttpOptions): Promise<HttpServer> {
  const metrics: Route = () => scrapeMetrics(backend);
  return serveRoutes(new Map([...(await assetRoutes()), ...apiRoutes(backend), ['/metrics', metrics]]), options);
}
