import type { ObjectGroup } from './snapshot';

/** An arrow between two NIDs. */
export interface Edge {
  readonly from: number;
  readonly to: number;
  /** False where `from` uses `to` and holds no reference, as a FIB does with a face. */
  readonly held: boolean;
}

/** The arrows among `groups`. A listener stands for its on-demand faces. */
export function edgesOf(groups: readonly ObjectGroup[]): Edge[] {
  const members = groups.flatMap((group) => [group, ...group.faces].map((object) => ({ object, group })));
  const nodeOf = new Map(members.map(({ object, group }) => [object.nid, group.nid]));
  const edges = new Map<string, Edge>();
  const connect = (fromNid: number, toNid: number, held: boolean): void => {
    const from = nodeOf.get(fromNid);
    const to = nodeOf.get(toNid);
    if (from === undefined || to === undefined || (from === to && fromNid !== toNid)) return;
    if (!edges.has(`${from} ${to}`)) edges.set(`${from} ${to}`, { from, to, held });
  };
  for (const { object } of members) for (const holder of object.holders) connect(holder.nid, object.nid, true);
  for (const { object } of members) for (const used of object.uses) connect(object.nid, used, false);
  return [...edges.values()].sort((a, b) => a.from - b.from || a.to - b.to);
}
