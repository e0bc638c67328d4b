// Polls the chosen context while the page is in sight, and keeps each part of the page up to date.
import { ask } from './api.mjs';
import { details, foldDetails, overview } from './details.mjs';
import { html, offer, patch } from './dom.mjs';
import { Entries } from './entries.mjs';
import { fold } from './fold.mjs';
import { bitRate, perSecond, visible } from './format.mjs';
import { loadHelp } from './help.mjs';
import { Picture } from './picture.mjs';
import { currentPlace, linkTo } from './place.mjs';
import { measure } from './rates.mjs';
import { Search } from './search.mjs';
import { TraceForm } from './trace.mjs';

const POLL_MS = 1000;
const NO_GRAPH = { timeMs: 0, objects: [], edges: [], omitted: 0 };

const part = (id) => document.getElementById(id);
const picture = new Picture(part('canvas'));
const entries = new Entries(part('entries'));
const traceForm = new TraceForm(part('trace'), render);
const search = new Search(part('search'), render);
let context;
let portActions;
let graph = measure(NO_GRAPH);
let latestPoll = 0;
let timer;

function totals() {
  const { rates, dropRate } = graph.total;
  const flow = (side) => [
    perSecond(rates[`${side}_packets`] ?? 0),
    html('small', {}, bitRate(8 * (rates[`${side}_octets`] ?? 0))),
  ];
  const dropped = html('a', { href: linkTo({}), class: dropRate > 0 ? 'bad' : 'faint' }, perSecond(dropRate));
  return [
    ['In', flow('rx')],
    ['Out', flow('tx')],
    ['Dropped', dropped],
  ].flatMap(([name, value]) => [html('dt', {}, name), html('dd', {}, value)]);
}

function panel(selected, boxes) {
  const box = boxes.byNid.get(currentPlace().fold);
  if (search.text !== '') return search.results(graph);
  if (selected) return details(selected, graph, portActions?.nid === selected.nid ? portActions : undefined);
  return box?.members ? foldDetails(box) : overview(graph, [...boxes.byNid.values()]);
}

function render() {
  const place = currentPlace();
  const selected = graph.byNid.get(place.nid);
  const boxes = fold(graph);
  const marks = {
    selected: ({ nid }) => nid === (place.nid ?? place.fold),
    traced: ({ id }) => traceForm.traced.has(id),
    found: (object) => search.finds(object),
  };
  traceForm.show(context, graph);
  search.context = context;
  picture.show({ boxes, marks });
  patch(part('totals'), totals());
  patch(part('details'), panel(selected, boxes));
  entries.show(context, search.text === '' ? selected : undefined, place.find);
}

function setStatus(text, tone) {
  if (part('status').textContent !== text) Object.assign(part('status'), { textContent: text, className: tone });
}

async function read() {
  const contexts = await ask('contexts');
  const chosen = [currentPlace().context, 'default', contexts[0]].find((id) => contexts.includes(id));
  if (chosen === undefined) return { contexts, chosen, fresh: NO_GRAPH };
  const fresh = await ask('graph', { context: chosen });
  await loadHelp(fresh.actionWords);
  return { contexts, chosen, fresh };
}

async function readActions() {
  const port = graph.byNid.get(currentPlace().nid);
  if (port?.up === undefined) return;
  const lists = await ask('actions', { context, nid: port.parent ?? port.nid }).catch(() => undefined);
  portActions = lists && { nid: port.nid, ...lists };
  render();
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
  if (value) readActions();
}

part('context').addEventListener('change', ({ target }) => {
  location.hash = linkTo({ context: target.value });
});
addEventListener('hashchange', ({ oldURL }) => {
  const before = new URLSearchParams(new URL(oldURL).hash.slice(1)).get('context') ?? undefined;
  search.clear();
  if (before !== currentPlace().context) return poll();
  render();
  readActions();
});
// The panel is patched each second, which would leave a button with the listener of another row.
part('details').addEventListener('click', ({ target }) => {
  const { object, reason } = target.dataset;
  if (reason !== undefined) traceForm.catchDrop(object, reason);
  else if (target.closest('a') && search.text !== '') {
    search.clear();
    setTimeout(render);
  }
});
document.addEventListener('visibilitychange', poll);
poll();
