import { ask } from './api.mjs';
import { html, offer, table } from './dom.mjs';
import { visible } from './format.mjs';

function journeyOf({ packet, steps, verdict, sent, dropped }) {
  const rows = steps.map(({ kind, object, text }) => [
    html('span', { class: `step-${kind}` }, kind),
    visible(object),
    visible(text),
  ]);
  const tone = dropped.length > 0 ? 'bad' : sent.length > 0 ? 'good' : '';
  return [
    html('p', { class: `verdict ${tone}` }, visible(verdict)),
    table(
      [
        ['', 'code word'],
        ['', 'code word'],
        ['', 'code'],
      ],
      [['packet', '', visible(packet)], ...rows],
    ),
  ];
}

/** The trace form, and the journey of the packet under it. */
export class TraceForm {
  /** The IDs of the objects that the last trace passed. */
  traced = new Set();
  #form;
  #journey;
  #onChange;
  #context;

  constructor(section, onChange) {
    this.#form = section.querySelector('form');
    this.#journey = section.querySelector('#journey');
    this.#onChange = onChange;
    this.#form.addEventListener('reset', () => this.#present([], []));
    this.#form.addEventListener('submit', (event) => {
      event.preventDefault();
      this.#trace();
    });
  }

  show(context, graph) {
    if (context !== this.#context) {
      this.#context = context;
      this.traced = new Set();
      this.#journey.replaceChildren();
    }
    const ports = [...graph.byNid.values()].filter(({ up, removed }) => up !== undefined && !removed);
    // The first is chosen at first, and few traces begin at the management face.
    ports.sort((a, b) => (a.kind === 'management') - (b.kind === 'management'));
    offer(
      this.#form.elements.port,
      ports.map(({ id }) => [id, visible(id)]),
    );
  }

  async #trace() {
    const { port, packet } = this.#form.elements;
    try {
      const trace = await ask('trace', { context: this.#context, port: port.value, packet: packet.value });
      this.#present(journeyOf(trace), trace.steps);
    } catch (error) {
      this.#present([html('p', { class: 'bad', role: 'alert' }, error.message)], []);
    }
  }

  #present(content, steps) {
    this.#journey.replaceChildren(...content);
    this.traced = new Set(steps.map(({ object }) => object));
    this.#onChange();
  }
}
