// Routes that name ports: those of NDN, and those of IP nodes that have no interfaces.
import type { Action } from '../../graph/syntax/types';
import { objectOf } from '../graphs/design';
import { FLOW_FIELDS } from '../graphs/plugging';
import { Station } from '../hosts/station';
import { isName, type NameHop, type RouteTables } from './route-table';
import { across, type Member } from './segments';
import { COST_SCALE, costOf, distancesFrom } from './shortest-paths';

interface Step {
  readonly to: Member;
  readonly portId: string;
  readonly cost: number;
}

function stepsFrom(member: Member, framing: string): Step[] {
  if (!member.running) return [];
  const usable = member.attachments.filter(({ link }) => link.up && link.medium.framing === framing);
  const steps = usable.map((each) => ({ to: across(each)[0], portId: each.bundleId, cost: costOf(each.link) }));
  return [...new Map(steps.map((step) => [step.portId, step])).values()].filter(({ to }) => to.running);
}

const nameHop = ({ portId, cost }: Step): NameHop => ({
  face: portId,
  cost: Math.round(cost / COST_SCALE),
  origin: 'static',
});

function ipActions(hops: readonly Step[], depth: number): Action[] {
  const from = hops
    .filter(({ cost }) => cost === hops[0].cost)
    .map(({ portId, to }): Action[] => [
      ...(to instanceof Station ? [{ set: { 'eth.dst': to.mac } }] : []),
      { transmit: portId },
    ]);
  // With the seed of the tier before, all the flows that come here would make the same choice again.
  return from.length === 1 ? from[0] : [{ select: { seed: depth, fields: FLOW_FIELDS, from } }];
}

/** Every neighbour that is nearer to the prefix is a next hop, so no choice among them can make a loop. */
export function addPortRoutes(
  tables: RouteTables,
  origins: ReadonlyMap<string, readonly string[]>,
  members: ReadonlyMap<string, Member>,
): void {
  const all = [...members.values()];
  const hosts = all.flatMap((member) =>
    member instanceof Station ? member.addresses.map((ip) => [ip, [member.name]] as const) : [],
  );
  const prefixes = [...new Map<string, readonly string[]>([...hosts, ...origins])];
  for (const [framing, table] of [
    ['ndn', 'rib'],
    ['ethernet', 'routes'],
  ]) {
    const takers = all.filter(
      ({ design, seats }) =>
        design?.role === 'graph' && objectOf(design.graph, table) && (framing === 'ndn' || seats.length === 0),
    );
    if (takers.length === 0) continue;
    const steps = new Map(all.map((member) => [member, stepsFrom(member, framing)]));
    for (const [prefix, names] of prefixes.filter(([each]) => isName(each) === (framing === 'ndn'))) {
      const distances = distancesFrom(
        names.map((name) => members.get(name) as Member),
        (member) => steps.get(member) as Step[],
      );
      const costAt = (member: Member): number => distances.get(member)?.cost ?? Infinity;
      for (const member of takers) {
        const nearer = (steps.get(member) as Step[]).filter(({ to }) => costAt(to) < costAt(member));
        if (nearer.length === 0) continue;
        const hops = nearer
          .map((step) => ({ ...step, cost: step.cost + costAt(step.to) }))
          .sort((a, b) => a.cost - b.cost);
        const route = isName(prefix) ? hops.map(nameHop) : ipActions(hops, distances.get(member)?.depth ?? 0);
        tables.get(member.name)?.set(prefix, route);
      }
    }
  }
}
