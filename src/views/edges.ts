import type { ObjectGroup } from './snapshot';

/** An arrow between two NIDs. */
export interface Edge {
  readonly from: number;
  readonly to: number;
  /** False where `from` uses `to` and holds no reference, as a FIB does with a face. */
  readonly held: boolean;
  /** How many have gone this way. */
  packets: bigint;
}

/** The arrows among `groups`: references, and the ways that packets have taken. A listener stands for its on-demand faces. */
export function edgesOf(groups: readonly ObjectGroup[]): Edge[] {
  const members = groups.flatMap((group) => [group, ...group.faces].map((object) => ({ object, group })));
  const nodeOf = new Map(members.map(({ object, group }) => [object.nid, group.nid]));
  const edges = new Map<string, Edge>();
  const connect = (fromNid: number, toNid: number, held: boolean, packets = 0n): void => {
    const from = nodeOf.get(fromNid);
    const to = nodeOf.get(toNid);
    if (from === undefined || to === undefined || (from === to && fromNid !== toNid)) return;
    const edge = edges.get(`${from} ${to}`) ?? { from, to, held, packets: 0n };
    edge.packets += packets;
    edges.set(`${from} ${to}`, edge);
  };
  for (const { object } of members) for (const holder of object.holders) connect(holder.nid, object.nid, true);
  for (const { object } of members) for (const used of object.uses) connect(object.nid, used, false);
  for (const { object } of members) {
    for (const [to, packets] of Object.entries(object.passed)) connect(object.nid, Number(to), false, packets);
  }
  return [...edges.values()].sort((a, b) => a.from - b.from || a.to - b.to);
}
