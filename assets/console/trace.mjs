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
    html(
      'div',
      { class: 'summary' },
      html('p', { class: `verdict ${tone}` }, visible(verdict)),
      html('p', { class: 'code' }, visible(packet)),
    ),
    table(
      [
        ['', 'code word'],
        ['', 'code word'],
        ['', 'code'],
      ],
      rows,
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

  /** Shows the way of the next live packet that `object` drops for `reason`. */
  catchDrop(object, reason) {
    this.#present([html('p', { class: 'faint' }, `Waiting for ${visible(object)} to drop a packet as ${reason}…`)], []);
    return this.#tell('drop', { object, reason });
  }

  #trace() {
    const { port, packet } = this.#form.elements;
    return this.#tell('trace', { port: port.value, packet: packet.value });
  }

  async #tell(path, query) {
    try {
      const trace = await ask(path, { context: this.#context, ...query });
      this.#present(journeyOf(trace), trace.steps);
    } catch (error) {
      this.#present([html('p', { class: 'bad', role: 'alert' }, error.message)], []);
    }
  }

  #present(content, steps) {
    this.#journey.replaceChildren(...content);
    // Why a packet was dropped is in its last steps.
    if (steps.some(({ kind }) => kind === 'drop')) this.#journey.scrollTop = this.#journey.scrollHeight;
    this.traced = new Set(steps.map(({ object }) => object));
    this.#onChange();
  }
}
