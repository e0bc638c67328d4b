// Shortest paths over the links that are up.
import { objectOf } from './graphs';
import { Host } from './host';
import type { Attachment, TopologyNode } from './node';
import { isName, type Route } from './route-table';

export type Member = TopologyNode | Host;

interface Distance {
  readonly cost: number;
  readonly depth: number;
}

/** Whole millionths, so that equal paths have equal sums whatever the order of their links. */
const SCALE = 1e6;
const costOf = ({ link }: Attachment): number => Math.ceil(link.cost * SCALE);

function usable(member: Member, prefix: string): Attachment[] {
  if (!(member instanceof Host || member.running)) return [];
  const framing = isName(prefix) ? 'ndn' : 'ethernet';
  return member.attachments.filter(({ link }) => link.up && link.medium.framing === framing);
}

function distancesTo(
  origins: readonly string[],
  prefix: string,
  members: ReadonlyMap<string, Member>,
): Map<string, Distance> {
  const distances = new Map(origins.map((name) => [name, { cost: 0, depth: 0 }]));
  // A set is walked in the order of insertion, so this is the queue of Bellman and Ford.
  const improved = new Set(origins);
  for (const name of improved) {
    improved.delete(name);
    const here = distances.get(name) as Distance;
    for (const attachment of usable(members.get(name) as Member, prefix)) {
      const { to } = attachment.outbound;
      const cost = here.cost + costOf(attachment);
      if (cost >= (distances.get(to)?.cost ?? Infinity)) continue;
      distances.set(to, { cost, depth: here.depth + 1 });
      improved.add(to);
    }
  }
  return distances;
}

/** Every neighbour that is nearer to the prefix is a next hop, so no choice among them can make a loop. */
export function computeRoutes(
  origins: ReadonlyMap<string, readonly string[]>,
  members: ReadonlyMap<string, Member>,
): Map<string, Map<string, Route>> {
  const tables = new Map([...members.keys()].map((name) => [name, new Map<string, Route>()]));
  for (const [prefix, names] of origins) {
    const distances = distancesTo(names, prefix, members);
    for (const [name, here] of distances) {
      const member = members.get(name) as Member;
      if (member instanceof Host || !objectOf(member.graph, isName(prefix) ? 'rib' : 'routes')) continue;
      const hops = usable(member, prefix).flatMap((attachment) => {
        const neighbour = members.get(attachment.outbound.to) as Member;
        const beyond = distances.get(neighbour.name)?.cost ?? Infinity;
        if (beyond >= here.cost || !(neighbour instanceof Host || neighbour.running)) return [];
        const mac = neighbour instanceof Host ? neighbour.mac : undefined;
        return [{ portId: attachment.portId, cost: (beyond + costOf(attachment)) / SCALE, mac }];
      });
      if (hops.length > 0)
        tables.get(name)?.set(prefix, { hops: hops.sort((a, b) => a.cost - b.cost), depth: here.depth });
    }
  }
  return tables;
}
