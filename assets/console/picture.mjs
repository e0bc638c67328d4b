import { CARD, card, familyOf } from './card.mjs';
import { patch, svg } from './dom.mjs';
import { isBusy } from './rates.mjs';
import { Viewport } from './viewport.mjs';

/** A larger picture is slow to lay out and cannot be read. The list beside it has the rest. */
const MOST_NODES = 200;

/** Match tables count nothing, so the other end of the arrow decides. */
function carriesTraffic(ends) {
  return ends.every((end) => end && (isBusy(end) || familyOf(end) === 'table')) && ends.some(isBusy);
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

  /** `selected` is a NID, and `traced` the set of IDs that the last trace passed. */
  show(state) {
    this.#latest = state;
    const { graph, selected, traced } = state;
    this.#layOut(graph);
    const edges = this.#layout.edges.map(({ from, to, held, curve, arrow }) =>
      svg(
        'g',
        {
          class: `edge ${held ? 'held' : 'unheld'} ${carriesTraffic([from, to].map((nid) => graph.byNid.get(nid))) ? 'busy' : 'quiet'}`,
        },
        svg('path', { d: curve.length > 0 ? `M${curve[0]} C${curve.slice(1).join(' ')}` : '' }),
        svg('polygon', { points: arrow.join(' ') }),
      ),
    );
    const cards = this.#layout.nodes.flatMap(({ nid, centre }) => {
      const object = graph.byNid.get(nid);
      if (object?.faces === undefined) return [];
      const any = (test) => [object, ...object.faces].some(test);
      const marks = [any(({ nid }) => nid === selected) && 'selected', any(({ id }) => traced.has(id)) && 'traced'];
      return [card(object, centre, marks)];
    });
    patch(this.#scene, [...edges, ...cards]);
  }

  #layOut(graph) {
    const nids = graph.objects.slice(0, MOST_NODES).map(({ nid }) => nid);
    const drawn = new Set(nids);
    const edges = graph.edges.filter(({ from, to }) => drawn.has(from) && drawn.has(to));
    const total = graph.objects.length + graph.omitted;
    const shape = JSON.stringify([total, nids, edges]);
    if (this.#working || shape === this.#shape) return;
    this.#shape = shape;
    this.#working = true;
    this.#worker.postMessage({ nids, edges, card: CARD });
    if (total === 0) this.#notice.textContent = 'There are no objects. Add some with: fwdplane apply FILE';
    else this.#notice.textContent = total > nids.length ? `The first ${nids.length} of ${total} objects` : '';
  }
}
