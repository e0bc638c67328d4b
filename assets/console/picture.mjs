import { CARD, card } from './card.mjs';
import { patch, svg } from './dom.mjs';
import { perSecond } from './format.mjs';
import { Viewport } from './viewport.mjs';

/** A larger picture is slow to lay out and cannot be read. The list beside it has the rest. */
const MOST_NODES = 200;

const keyOf = ({ from, to }) => `${from} ${to}`;

function arrow({ held, curve, head, label }, { rate, packets }) {
  const use = rate > 0 ? 'busy' : packets > 0 ? 'used' : 'quiet';
  return svg(
    'g',
    { class: `edge ${held ? 'held' : 'unheld'} ${use}` },
    svg('path', {
      d: curve.length > 0 ? `M${curve[0]} C${curve.slice(1).join(' ')}` : '',
      'stroke-width': rate > 0 ? Math.min(2 + Math.round(Math.log10(rate + 1)) / 2, 5) : 1.2,
    }),
    svg('polygon', { points: head.join(' ') }),
    rate > 0 && svg('text', { x: label[0], y: label[1] + 3 }, perSecond(rate)),
  );
}

/** The object graph. It is laid out again only when objects or references change. */
export class Picture {
  #scene = svg('g');
  #worker = new Worker('layout-worker.mjs', { type: 'module' });
  #viewport;
  #notice;
  #shape = '';
  #working = false;
  #layout = { nodes: [], edges: [] };
  #latest;

  constructor(canvas) {
    const frame = canvas.querySelector('#picture');
    frame.append(this.#scene);
    this.#viewport = new Viewport(frame, this.#scene);
    this.#notice = canvas.querySelector('#notice');
    canvas.querySelector('#fit').addEventListener('click', () => this.fit());
    this.#worker.addEventListener('message', ({ data }) => {
      this.#working = false;
      this.#layout = data;
      this.#viewport.hold(data);
      this.show(this.#latest);
    });
    this.#worker.addEventListener('error', () => {
      this.#working = false;
      this.#notice.textContent = 'The graph could not be laid out.';
    });
  }

  fit() {
    this.#viewport.fit();
  }

  /** `boxes` is what `fold` gives. `marks` has, for each class such as `selected`, a test of an object. */
  show(state) {
    this.#latest = state;
    const { boxes, marks } = state;
    this.#layOut(boxes);
    const traffic = new Map(boxes.edges.map((edge) => [keyOf(edge), edge]));
    const edges = this.#layout.edges.flatMap((edge) =>
      traffic.has(keyOf(edge)) ? [arrow(edge, traffic.get(keyOf(edge)))] : [],
    );
    const cards = this.#layout.nodes.flatMap(({ nid, centre }) => {
      const box = boxes.byNid.get(nid);
      if (box === undefined) return [];
      const within = (box.members ?? [box]).flatMap((object) => [object, ...object.faces]);
      const classes = Object.keys(marks).filter((name) => within.some(marks[name]));
      return [card(box, centre, classes)];
    });
    patch(this.#scene, [...edges, ...cards]);
  }

  #layOut(boxes) {
    const all = [...boxes.byNid.values()];
    // What many refer to, such as a table, is the last to be left out.
    const drawn = new Set(
      all
        .toSorted((a, b) => b.references - a.references)
        .slice(0, MOST_NODES)
        .map(({ nid }) => nid),
    );
    // Ports stand on the left, but for the management face, which only answers what has passed the FIB.
    const nodes = all
      .filter(({ nid }) => drawn.has(nid))
      .map(({ nid, up, kind }) => ({ nid, mayLead: up !== undefined && kind !== 'management' }));
    const edges = boxes.edges
      .filter(({ from, to }) => drawn.has(from) && drawn.has(to))
      .map(({ from, to, held }) => ({ from, to, held }));
    const total = all.length + boxes.omitted;
    const shape = JSON.stringify([total, nodes, edges]);
    if (this.#working || shape === this.#shape) return;
    this.#shape = shape;
    this.#working = true;
    this.#worker.postMessage({ nodes, edges, card: CARD });
    if (total === 0) this.#notice.textContent = 'There are no objects. Add some with: fwdplane apply FILE';
    else this.#notice.textContent = total > nodes.length ? `${nodes.length} of ${total} boxes are drawn` : '';
  }
}
