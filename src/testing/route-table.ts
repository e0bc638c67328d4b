import type { Client } from '../client/client';
import { readPlain } from '../graph/syntax/plain';
import type { Action } from '../graph/syntax/types';
import { maskedMatch } from '../syntax/match-entries';

export interface NextHop {
  readonly portId: string;
  /** Of the whole path. */
  readonly cost: number;
  /** Set if the neighbour is a host. */
  readonly mac: string | undefined;
}

export interface Route {
  /** Cheapest first. */
  readonly hops: readonly NextHop[];
  /** How many links away the prefix is. */
  readonly depth: number;
}

export const isName = (prefix: string): boolean => prefix.startsWith('/');

export function checkPrefix(prefix: string): void {
  readPlain(maskedMatch, { [isName(prefix) ? 'ndn.name' : 'ip.dst']: prefix });
}

const ribRoutes = ({ hops }: Route): { face: string; cost: number; origin: string }[] =>
  hops.map(({ portId, cost }) => ({ face: portId, cost: Math.round(cost), origin: 'static' }));

function ipActions({ hops, depth }: Route): Action[] {
  const from = hops
    .filter(({ cost }) => cost === hops[0].cost)
    .map(({ portId, mac }): Action[] => [...(mac ? [{ set: { 'eth.dst': mac } }] : []), { transmit: portId }]);
  if (from.length === 1) return from[0];
  // With the seed of the tier before, all the flows that come here would make the same choice again.
  return [{ select: { seed: depth, fields: ['ip.src', 'ip.dst', 'ip.proto', 'l4.src', 'l4.dst'], from } }];
}

/** The computed routes of one node. Routes that others add to its `rib` and `routes` are left alone. */
export class RouteTable {
  wanted: ReadonlyMap<string, Route> = new Map();
  private installed: ReadonlyMap<string, Route> = new Map();

  async install(client: Client): Promise<void> {
    const { wanted, installed } = this;
    const [stale, fresh] = [differing(installed, wanted), differing(wanted, installed)];
    if (stale.length + fresh.length === 0) return;
    await client.transact((changes) => {
      for (const [prefix, route] of stale) {
        if (isName(prefix)) changes.removeEntries('rib', { [prefix]: ribRoutes(route) });
        else changes.removeEntries('routes', [prefix]);
      }
      const names = new Map(fresh.filter(([prefix]) => isName(prefix)).map(([name, to]) => [name, ribRoutes(to)]));
      const nets = new Map(fresh.filter(([prefix]) => !isName(prefix)).map(([net, to]) => [net, ipActions(to)]));
      if (names.size > 0) changes.addEntries('rib', names);
      if (nets.size > 0) changes.addEntries('routes', nets);
    });
    this.installed = wanted;
  }

  forgetInstalled(): void {
    this.installed = new Map();
  }
}

function differing(these: ReadonlyMap<string, Route>, those: ReadonlyMap<string, Route>): [string, Route][] {
  return [...these].filter(
    ([key, route]) => !those.has(key) || JSON.stringify(route) !== JSON.stringify(those.get(key)),
  );
}
