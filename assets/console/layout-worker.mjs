// Lays a graph out with Graphviz, away from both the forwarder and the page. Only numbers go in.
import { instance } from './viz.mjs';

const POINTS_AN_INCH = 72;
const graphviz = instance();

function pointsOf(operations, code) {
  return operations?.find(({ op }) => op === code)?.points ?? [];
}

async function layOut({ nids, edges, card }) {
  const size = { width: card.width / POINTS_AN_INCH, height: card.height / POINTS_AN_INCH };
  const result = (await graphviz).renderJSON(
    {
      graphAttributes: { rankdir: 'LR', nodesep: 0.3, ranksep: 0.55 },
      nodeAttributes: { shape: 'box', fixedsize: true, label: '', ...size },
      edgeAttributes: { arrowsize: 0.8 },
      nodes: nids.map((nid) => ({ name: String(nid) })),
      edges: edges.map(({ from, to, held }, at) => ({
        tail: String(from),
        head: String(to),
        attributes: { id: String(at), constraint: held },
      })),
    },
    { yInvert: true },
  );
  const [left, bottom, right, top] = result.bb.split(',').map(Number);
  return {
    width: right - left,
    height: Math.abs(bottom - top),
    nodes: (result.objects ?? []).map(({ name, pos }) => ({ nid: Number(name), centre: pos.split(',').map(Number) })),
    edges: (result.edges ?? []).map(({ id, _draw_, _hdraw_ }) => ({
      ...edges[id],
      curve: pointsOf(_draw_, 'b'),
      arrow: pointsOf(_hdraw_, 'P'),
    })),
  };
}

addEventListener('message', ({ data }) => layOut(data).then(postMessage, reportError));
