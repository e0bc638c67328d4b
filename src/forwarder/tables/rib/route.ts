import type { Timer } from '../../../core/clock';
import type { Face } from '../../faces/face';

export interface Route {
  readonly face: Face;
  readonly origin: number;
  readonly cost: bigint;
  /** Whether longer prefixes get it too. */
  readonly childInherit: boolean;
  /** Whether it keeps the routes of shorter prefixes out. */
  readonly capture: boolean;
  /** On the context's clock; Infinity if never. */
  readonly expiresAt: number;
  /** Its place among the routes of its prefix, which it keeps when it is renewed. */
  readonly slot: number;
  /** True if the self-learning strategy made it. Such a route is never exported or stored. */
  readonly learnt: boolean;
  /** A routing daemon registered it. */
  unsaved: boolean;
  /** The prefix announcement that it was made from. */
  announcement: Uint8Array | undefined;
  timer: Timer | undefined;
}

function captures(routes: readonly Route[]): boolean {
  return routes.some(({ capture }) => capture);
}

/** Adds the faces that `costs` lacks, each at the lowest cost that it has in `routes`. */
function addFaces(costs: Map<Face, bigint>, routes: readonly Route[]): void {
  for (const { face, cost } of routes.toSorted((a, b) => Number(a.cost - b.cost))) {
    if (!costs.has(face)) costs.set(face, cost);
  }
}

/** The next hops of a prefix, given its routes and those of the shorter prefixes, nearest first. */
export function nextHopCosts(own: readonly Route[], above: Iterable<readonly Route[]>): Map<Face, bigint> {
  const costs = new Map<Face, bigint>();
  addFaces(costs, own);
  if (own.length === 0 || captures(own)) return costs;
  for (const routes of above) {
    addFaces(
      costs,
      routes.filter(({ childInherit }) => childInherit),
    );
    if (captures(routes)) break;
  }
  return costs;
}

/** Text that changes whenever the routes of a prefix come to mean something else for longer ones. */
export function bequest(routes: readonly Route[]): string {
  const inherited = routes.filter(({ childInherit }) => childInherit).map(({ face, cost }) => `${face.faceId} ${cost}`);
  return `${captures(routes)} ${inherited}`;
}
