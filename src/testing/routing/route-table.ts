import type { Client } from '../../client/client';
import { readPlain } from '../../graph/syntax/plain';
import type { Action } from '../../graph/syntax/types';
import { maskedMatch } from '../../syntax/match-entries';

/** The next hops of a name, or the actions for an IP prefix. */
export type Route = readonly NameHop[] | readonly Action[];

export interface NameHop {
  readonly face: string;
  readonly cost: number;
  readonly origin: 'static';
}

/** By node, and then by prefix. */
export type RouteTables = ReadonlyMap<string, Map<string, Route>>;

export const isName = (prefix: string): boolean => prefix.startsWith('/');

export function checkPrefix(prefix: string): void {
  readPlain(maskedMatch, { [isName(prefix) ? 'ndn.name' : 'ip.dst']: prefix });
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
        if (isName(prefix)) changes.removeEntries('rib', { [prefix]: route as NameHop[] });
        else changes.removeEntries('routes', [prefix]);
      }
      const names = new Map(fresh.filter(([prefix]) => isName(prefix))) as Map<string, NameHop[]>;
      const nets = new Map(fresh.filter(([prefix]) => !isName(prefix))) as Map<string, Action[]>;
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
