// The side panel: every object in a list, or all about one.
import { html, table } from './dom.mjs';
import { exact, perSecond, visible } from './format.mjs';
import { linkTo } from './place.mjs';
import { headline } from './rates.mjs';

function link({ id, nid }) {
  return nid === 0 ? visible(id) : html('a', { href: linkTo({ nid }) }, visible(id));
}

function rate(value) {
  return value > 0 ? perSecond(value) : html('span', { class: 'faint' }, '–');
}

function section(heading, columns, rows) {
  return html('section', { 'aria-label': heading }, rows.length > 0 && [html('h3', {}, heading), table(columns, rows)]);
}

function objectList(heading, objects, describe) {
  const columns = [[''], ['', 'faint'], ['Rate', 'figure'], ['Drops', 'figure']];
  const rows = objects.map((object) => [
    link(object),
    describe(object),
    rate(headline(object).reduce((most, [, value]) => Math.max(most, value), 0)),
    html('span', { class: object.dropped > 0 ? 'bad' : 'faint' }, exact(object.dropped)),
  ]);
  return section(heading, columns, rows);
}

function tally(heading, values, rates, tone) {
  const rows = Object.keys(values)
    .sort()
    .map((name) => [name, exact(values[name]), rate(rates[name])]);
  return section(
    heading,
    [
      ['', tone],
      ['', 'figure'],
      ['', 'figure'],
    ],
    rows,
  );
}

function facts(object, graph) {
  const links = (objects) => objects.flatMap((other, at) => (at > 0 ? [', ', link(other)] : [link(other)]));
  const parent = graph.byNid.get(object.parent);
  const rows = [
    ['NID', String(object.nid)],
    ['references', String(object.references)],
    object.holders.length > 0 && ['held by', links(object.holders)],
    parent && ['listener', link(parent)],
    ...Object.entries(object.details).map(([name, value]) => [name, visible(value)]),
    ...Object.entries(object.gauges).map(([name, value]) => [name, exact(value)]),
  ];
  return section('Object', [['', 'faint word'], ['']], rows.filter(Boolean));
}

export function overview(graph) {
  return [
    html('h2', {}, 'Objects', html('span', { class: 'tag faint' }, exact(graph.objects.length + graph.omitted))),
    objectList('Choose one for its counters', graph.objects, ({ kind, removed }) => (removed ? 'removed' : kind)),
  ];
}

export function details(object, graph) {
  const tag = (text, tone) => html('span', { class: `tag ${tone}` }, text);
  const { faces = [], faceCount } = object;
  return [
    html('p', {}, html('a', { href: linkTo({}) }, '‹ All objects')),
    html(
      'h2',
      {},
      visible(object.id),
      tag(object.kind, 'faint'),
      object.up !== undefined && (object.up ? tag('up', 'good') : tag('down', 'bad')),
      object.removed && tag('removed, still held', 'bad'),
    ),
    facts(object, graph),
    tally('Drops', object.drops, object.dropRates, 'bad'),
    tally('Counters', object.counters, object.rates),
    objectList(faceCount > faces.length ? `${faces.length} of ${faceCount} faces` : 'Faces', faces, (face) =>
      visible(face.details.uri ?? ''),
    ),
  ];
}
