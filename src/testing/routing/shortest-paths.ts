import type { Link } from '../links/link';

export interface Distance {
  readonly cost: number;
  /** How many steps away the nearest origin is. */
  readonly depth: number;
}

/** Costs are whole millionths, so that equal paths have equal sums whatever the order of their links. */
export const COST_SCALE = 1e6;
export const costOf = ({ cost }: Link): number => Math.ceil(cost * COST_SCALE);

export function distancesFrom<T>(
  origins: Iterable<T>,
  stepsFrom: (place: T) => Iterable<{ readonly to: T; readonly cost: number }>,
): Map<T, Distance> {
  // A set is walked in the order of insertion, so this is the queue of Bellman and Ford.
  const improved = new Set(origins);
  const distances = new Map([...improved].map((place) => [place, { cost: 0, depth: 0 }]));
  for (const place of improved) {
    improved.delete(place);
    const here = distances.get(place) as Distance;
    for (const { to, cost } of stepsFrom(place)) {
      if (here.cost + cost >= (distances.get(to)?.cost ?? Infinity)) continue;
      distances.set(to, { cost: here.cost + cost, depth: here.depth + 1 });
      improved.add(to);
    }
  }
  return distances;
}
