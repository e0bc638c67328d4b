// Like objects become one box: those of one kind whose references lead to the same objects, or to like ones.
import { sum } from './format.mjs';
import { added } from './rates.mjs';

/** So many are worth a box. Tables differ in what they hold, so it takes more of them. */
const fewestOf = ({ up, kind }) => (up !== undefined || kind === 'interface' ? 5 : 12);

/** Splits the kinds by where their members lead, again and again, until no class splits any more. */
function classesOf({ objects, edges }) {
  const held = Map.groupBy(
    edges.filter(({ held }) => held),
    ({ from }) => from,
  );
  let classes = [...Map.groupBy(objects, ({ kind, removed }) => `${kind} ${removed}`).values()];
  for (let count = 0; count !== classes.length; ) {
    count = classes.length;
    classes = classes.flatMap((like) => (like.length < fewestOf(like[0]) ? like.map((object) => [object]) : [like]));
    const classOf = new Map(classes.flatMap((like, at) => like.map(({ nid }) => [nid, at])));
    const leads = ({ nid }) => String([...new Set(held.get(nid)?.map(({ to }) => classOf.get(to)))].sort());
    classes = classes.flatMap((like) => [...Map.groupBy(like, leads).values()]);
  }
  return classes;
}

const inOrder = new Intl.Collator('en', { numeric: true }).compare;

function boxOf(members) {
  const [first] = members;
  const ids = members.map(({ id }) => id).sort(inOrder);
  const all = (name) => members.map((member) => member[name]);
  return {
    ...first,
    id: `${ids[0]} … ${ids.at(-1)}`,
    members,
    up: first.up === undefined ? undefined : members.some(({ up }) => up),
    details: {},
    rates: added(all('rates')),
    gauges: added(all('gauges')),
    ...Object.fromEntries(['dropped', 'dropRate', 'faceCount', 'references'].map((name) => [name, sum(all(name))])),
  };
}

/** The history of a box: that of its members, added up. */
export function historyOfBox({ members }) {
  const points = Map.groupBy(
    members.flatMap(({ history }) => history),
    ({ timeMs }) => timeMs,
  );
  return [...points]
    .map(([timeMs, all]) => ({
      timeMs,
      rates: added(all.map(({ rates }) => rates)),
      dropRate: sum(all.map(({ dropRate }) => dropRate)),
    }))
    .sort((a, b) => a.timeMs - b.timeMs);
}

/** The boxes of the picture, each under the NID of its first object, and the arrows between them. */
export function fold(graph) {
  const classes = classesOf(graph).sort(([a], [b]) => a.nid - b.nid);
  const homeOf = new Map(classes.flatMap((like) => like.map(({ nid }) => [nid, like[0].nid])));
  const bundles = Map.groupBy(graph.edges, ({ from, to }) => `${homeOf.get(from)} ${homeOf.get(to)}`);
  return {
    byNid: new Map(classes.map((like) => [like[0].nid, like.length > 1 ? boxOf(like) : like[0]])),
    edges: [...bundles.values()].map((edges) => ({
      from: homeOf.get(edges[0].from),
      to: homeOf.get(edges[0].to),
      held: edges.some(({ held }) => held),
      ...added(edges.map(({ packets, rate }) => ({ packets, rate }))),
    })),
    omitted: graph.omitted,
  };
}
