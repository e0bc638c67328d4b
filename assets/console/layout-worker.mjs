// Lays a graph out with Graphviz, away from both the forwarder and the page. Only numbers go in.
import { instance } from './viz.mjs';

const POINTS_AN_INCH = 72;
const graphviz = instance();

function pointsOf(operations, code) {
  return operations?.find(({ op }) => op === code)?.points ?? [];
}

/** How many arrows each object is from a port that packets enter by. */
function depthsOf(nodes, edges) {
  const entrances = nodes.filter(
    ({ nid, mayLead }) => mayLead && edges.some(({ from, to }) => from === nid && to !== nid),
  );
  const depths = new Map(entrances.map(({ nid }) => [nid, 0]));
  for (const [nid, depth] of depths) {
    for (const { from, to } of edges) if (from === nid && !depths.has(to)) depths.set(to, depth + 1);
  }
  return depths;
}

async function layOut({ nodes, edges, card }) {
  // Packets go from left to right. An arrow that leads back is laid out in reverse, so that it pulls nothing out of line.
  const depths = depthsOf(nodes, edges);
  const depthOf = (nid) => depths.get(nid) ?? Number.POSITIVE_INFINITY;
  const leadsBack = ({ from, to }) => depthOf(to) < depthOf(from);
  const size = { width: card.width / POINTS_AN_INCH, height: card.height / POINTS_AN_INCH };
  const result = (await graphviz).renderJSON(
    {
      graphAttributes: { rankdir: 'LR', nodesep: 0.24, ranksep: 0.35 },
      nodeAttributes: { shape: 'box', fixedsize: true, label: '', ...size },
      // The label only keeps room for a rate.
      edgeAttributes: { arrowsize: 0.8, label: '000K/s', fontsize: 13 },
      nodes: nodes.map(({ nid }) => ({ name: String(nid) })),
      edges: edges.map((edge, at) => {
        const back = leadsBack(edge);
        const [tail, head] = (back ? [edge.to, edge.from] : [edge.from, edge.to]).map(String);
        const weight = depthOf(edge.to) === depthOf(edge.from) + 1 && edge.held ? 8 : 1;
        return { tail, head, attributes: { id: String(at), dir: back ? 'back' : 'forward', weight } };
      }),
    },
    { yInvert: true },
  );
  const [left, bottom, right, top] = result.bb.split(',').map(Number);
  return {
    width: right - left,
    height: Math.abs(bottom - top),
    nodes: (result.objects ?? []).map(({ name, pos }) => ({ nid: Number(name), centre: pos.split(',').map(Number) })),
    edges: (result.edges ?? []).map(({ id, lp, _draw_, _hdraw_, _tdraw_ }) => {
      const curve = pointsOf(_draw_, 'b');
      if (leadsBack(edges[id])) curve.reverse();
      return { ...edges[id], curve, label: lp.split(',').map(Number), head: pointsOf(_hdraw_ ?? _tdraw_, 'P') };
    }),
  };
}

addEventListener('message', ({ data }) => layOut(data).then(postMessage, reportError));
