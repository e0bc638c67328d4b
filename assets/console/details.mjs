// The side panel: the whole context, a box of like objects, or all about one.
import { html, table } from './dom.mjs';
import { historyOfBox } from './fold.mjs';
import { exact, perSecond, visible } from './format.mjs';
import { helpFor } from './help.mjs';
import { lastMinute } from './history.mjs';
import { linkTo } from './place.mjs';
import { headline } from './rates.mjs';

const MOST_DROP_ROWS = 10;
const MOST_HOLDERS = 12;
const FIGURE = ['', 'figure'];

export function link({ id, nid, members }, find) {
  return nid === 0 ? visible(id) : html('a', { href: linkTo(members ? { fold: nid } : { nid, find }) }, visible(id));
}

function rate(value) {
  return value > 0 ? perSecond(value) : html('span', { class: 'faint' }, '–');
}

const tag = (text, tone) => html('span', { class: `tag ${tone}` }, text);
const backLink = () => html('p', {}, html('a', { href: linkTo({}) }, '‹ All objects'));

export function section(heading, columns, rows) {
  return html('section', { 'aria-label': heading }, rows.length > 0 && [html('h3', {}, heading), table(columns, rows)]);
}

function kindOf({ kind, removed, up, details, members }) {
  if (members) return `${members.length} × ${kind}`;
  const trouble = (removed && 'removed') || (details.fault && 'fault') || (up === false && 'down');
  return trouble ? html('span', { class: 'bad' }, `${kind}, ${trouble}`) : kind;
}

export function objectList(heading, objects, describe = kindOf) {
  const columns = [[''], ['', 'faint'], ['Rate', 'figure'], ['Drops', 'figure']];
  const rows = objects.map((object) => [
    link(object),
    describe(object),
    rate(headline(object).reduce((most, [, value]) => Math.max(most, value), 0)),
    html('span', { class: object.dropped > 0 ? 'bad' : 'faint' }, exact(object.dropped)),
  ]);
  return section(heading, columns, rows);
}

/** Where and why packets are dropped: what goes on now comes first. One object's list is whole. */
function dropList(objects) {
  const all = objects
    .flatMap((object) =>
      Object.entries(object.drops).map(([reason, packets]) => ({
        object,
        reason,
        packets,
        now: object.dropRates[reason],
      })),
    )
    .sort((a, b) => (b.now > 0) - (a.now > 0) || b.packets - a.packets);
  const shown = objects.length === 1 ? all : all.slice(0, MOST_DROP_ROWS);
  const rows = shown.map(({ object, reason, packets, now }) => [
    [
      html('div', {}, html('span', { class: 'bad' }, reason), objects.length > 1 && [' at ', link(object)]),
      html('div', { class: 'faint' }, helpFor('drops', reason, object)),
    ],
    [html('div', {}, exact(packets)), html('div', { class: 'bad' }, now > 0 && perSecond(now))],
    html(
      'button',
      { type: 'button', title: 'Trace the next such packet', 'data-object': object.id, 'data-reason': reason },
      'Catch',
    ),
  ]);
  return section(
    shown.length < all.length ? `Drops, ${shown.length} of ${all.length}` : 'Drops',
    [['', 'wide'], FIGURE, FIGURE],
    rows,
  );
}

const explained = (sort, name, object) => html('span', { title: helpFor(sort, name, object) }, name);

function counterList(object) {
  const names = Object.keys(object.counters).sort();
  const rows = names.map((name) => [
    explained('counters', name, object),
    exact(object.counters[name]),
    rate(object.rates[name]),
  ]);
  return section('Counters', [[''], FIGURE, FIGURE], rows);
}

function actionList({ inputs = [], outputs = [] } = {}) {
  const rows = Object.entries({ input: inputs, output: outputs })
    .filter(([, actions]) => actions.length > 0)
    .map(([side, actions]) => [side, actions.map((action) => html('div', {}, visible(action)))]);
  return section(
    'Actions',
    [
      ['', 'faint word'],
      ['', 'code wide'],
    ],
    rows,
  );
}

function facts(object, graph) {
  const links = (objects) => objects.flatMap((other, at) => (at > 0 ? [', ', link(other)] : [link(other)]));
  const { holders } = object;
  const parent = graph.byNid.get(object.parent);
  const rows = [
    ['NID', String(object.nid)],
    ['references', String(object.references)],
    holders.length > 0 && [
      'held by',
      [
        ...links(holders.slice(0, MOST_HOLDERS)),
        holders.length > MOST_HOLDERS && ` and ${holders.length - MOST_HOLDERS} more`,
      ],
    ],
    parent && ['listener', link(parent)],
    ...Object.entries(object.details).map(([name, value]) => [name, visible(value)]),
    ...Object.entries(object.gauges).map(([name, value]) => [explained('gauges', name, object), exact(value)]),
  ];
  return section(
    'Object',
    [
      ['', 'faint word'],
      ['', 'wide'],
    ],
    rows.filter(Boolean),
  );
}

export function overview(graph, boxes) {
  return [
    html('h2', {}, 'Objects', tag(exact(graph.objects.length + graph.omitted), 'faint')),
    lastMinute(graph.total),
    dropList(graph.objects),
    objectList('Choose one for its counters', boxes),
  ];
}

export function foldDetails(box) {
  return [
    backLink(),
    html('h2', {}, visible(box.id), tag(`${box.members.length} × ${box.kind}`, 'faint')),
    lastMinute(box, historyOfBox(box)),
    dropList(box.members),
    objectList('In this box', box.members),
  ];
}

/** `actions` are those of a port, once they have been read. */
export function details(object, graph, actions) {
  const { faces = [], faceCount } = object;
  return [
    backLink(),
    html(
      'h2',
      {},
      visible(object.id),
      tag(object.kind, 'faint'),
      object.up !== undefined && (object.up ? tag('up', 'good') : tag('down', 'bad')),
      object.removed && tag('removed, still held', 'bad'),
    ),
    lastMinute(object),
    dropList([object]),
    actionList(actions),
    facts(object, graph),
    counterList(object),
    objectList(faceCount > faces.length ? `${faces.length} of ${faceCount} faces` : 'Faces', faces, (face) =>
      visible(face.details.uri ?? ''),
    ),
  ];
}
