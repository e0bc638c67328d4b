// Polls the chosen context while the page is in sight, and keeps each part of the page up to date.
import { ask } from './api.mjs';
import { details, overview } from './details.mjs';
import { html, offer, patch } from './dom.mjs';
import { Entries } from './entries.mjs';
import { perSecond, sum, visible } from './format.mjs';
import { Picture } from './picture.mjs';
import { currentPlace, linkTo } from './place.mjs';
import { measure } from './rates.mjs';
import { TraceForm } from './trace.mjs';

const POLL_MS = 1000;
const NO_GRAPH = { timeMs: 0, objects: [], edges: [], omitted: 0 };

const part = (id) => document.getElementById(id);
const picture = new Picture(part('canvas'));
const entries = new Entries(part('entries'));
const traceForm = new TraceForm(part('trace'), render);
let context;
let graph = measure(NO_GRAPH);
let latestPoll = 0;
let timer;

function totals() {
  const total = (rateOf) => sum(graph.objects.map((object) => rateOf(object) ?? 0));
  const dropRate = total(({ dropRate }) => dropRate);
  return [
    ['In', total(({ rates }) => rates.rx_packets)],
    ['Out', total(({ rates }) => rates.tx_packets)],
    ['Dropped', dropRate, dropRate > 0 && 'bad'],
  ].flatMap(([name, rate, tone]) => [html('dt', {}, name), html('dd', { class: tone }, perSecond(rate))]);
}

function render() {
  const selected = graph.byNid.get(currentPlace().nid);
  traceForm.show(context, graph);
  picture.show({ graph, selected: selected?.nid, traced: traceForm.traced });
  patch(part('totals'), totals());
  patch(part('details'), selected ? details(selected, graph) : overview(graph));
  entries.show(context, selected);
}

function setStatus(text, tone) {
  if (part('status').textContent !== text) Object.assign(part('status'), { textContent: text, className: tone });
}

async function read() {
  const contexts = await ask('contexts');
  const chosen = [currentPlace().context, 'default', contexts[0]].find((id) => contexts.includes(id));
  return { contexts, chosen, fresh: chosen === undefined ? NO_GRAPH : await ask('graph', { context: chosen }) };
}

function accept({ contexts, chosen, fresh }) {
  if (chosen !== context) picture.fit();
  graph = measure(fresh, chosen === context ? graph : undefined);
  context = chosen;
  offer(
    part('context'),
    contexts.map((id) => [id, visible(id)]),
    context,
  );
  setStatus('live', 'good');
}

function fail(error) {
  // What is known stays on show, but no rate is true any longer.
  graph = measure(graph);
  setStatus(error.message, 'bad');
}

async function poll() {
  clearTimeout(timer);
  if (document.hidden) return;
  const thisPoll = ++latestPoll;
  const [{ value, reason }] = await Promise.allSettled([read()]);
  if (thisPoll !== latestPoll) return;
  timer = setTimeout(poll, POLL_MS);
  if (value) accept(value);
  else fail(reason);
  render();
}

part('context').addEventListener('change', ({ target }) => {
  location.hash = linkTo({ context: target.value });
});
addEventListener('hashchange', ({ oldURL }) => {
  const before = new URLSearchParams(new URL(oldURL).hash.slice(1)).get('context') ?? undefined;
  if (before === currentPlace().context) render();
  else poll();
});
document.addEventListener('visibilitychange', poll);
poll();
