// Which routes a readvertiser cares about.
import { RouteOrigin } from '../../tlv/nfd-control';
import type { Face } from '../faces/face';
import type { RibRoute } from './readvertiser';

/** What the RIB really hands over. */
export interface FaceRoute extends RibRoute {
  readonly face: Face;
}

export function isFromApplication({ face, origin }: RibRoute): boolean {
  const registered =
    origin === RouteOrigin.App || origin === RouteOrigin.Client || origin === RouteOrigin.PrefixAnnouncement;
  return registered && face.local;
}

/** Of routes that cost the same, the last in the list. */
export function cheapest<R extends RibRoute>(routes: readonly R[]): R | undefined {
  return routes.reduce<R | undefined>((best, route) => (best && best.cost < route.cost ? best : route), undefined);
}

export function lowestCost(routes: readonly RibRoute[]): number | undefined {
  const route = cheapest(routes);
  return route && Math.min(Number(route.cost), Number.MAX_SAFE_INTEGER);
}
