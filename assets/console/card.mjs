// One object in the picture.
import { svg } from './dom.mjs';
import { amount, compact, perSecond, visible } from './format.mjs';
import { linkTo } from './place.mjs';
import { headline, isBusy } from './rates.mjs';

export const CARD = { width: 186, height: 66 };
const PADDING = 11;
const LONGEST_TITLE = 19;
const NDN_TABLES = ['pit', 'cs', 'fib', 'rib', 'deadNonces', 'region'];

export function familyOf({ up, kind, gauges }) {
  if (up !== undefined) return up ? 'port' : 'down';
  if (NDN_TABLES.includes(kind)) return 'ndn';
  return 'entries' in gauges ? 'table' : 'plain';
}

function factsOf({ kind, up, removed, gauges, faceCount }) {
  return [
    kind,
    removed && 'removed',
    up === false && 'down',
    faceCount > 0 && amount(faceCount, 'face', 'faces'),
    gauges.entries > 0 && amount(gauges.entries, 'entry', 'entries'),
  ].filter(Boolean);
}

function badge({ dropped, dropRate }) {
  const text = dropRate > 0 ? `${perSecond(dropRate)} dropped` : `${compact(dropped)} dropped`;
  const width = text.length * 7 + 14;
  const age = dropRate > 0 ? 'now' : 'past';
  return svg(
    'g',
    { class: `badge ${dropped > 0 ? age : 'none'}`, transform: `translate(${CARD.width - width + 6} -10)` },
    svg('rect', { width, height: 18, rx: 9 }),
    svg('text', { x: width / 2, y: 13 }, text),
  );
}

/** `marks` are the classes that the page adds, such as `selected`. */
export function card(object, [x, y], marks) {
  const id = visible(object.id);
  const title = id.length > LONGEST_TITLE ? `${id.slice(0, LONGEST_TITLE - 1)}…` : id;
  const rates = headline(object).map(([label, rate]) => `${label} ${perSecond(rate)}`);
  // Not every table counts its lookups, so a table is never called idle.
  const quiet = 'entries' in object.gauges ? '' : 'idle';
  const classes = ['node', familyOf(object), object.removed && 'removed', !isBusy(object) && 'idle', ...marks];
  return svg(
    'a',
    { href: linkTo({ nid: object.nid }), 'aria-label': id },
    svg(
      'g',
      {
        class: classes.filter(Boolean).join(' '),
        transform: `translate(${x - CARD.width / 2} ${y - CARD.height / 2})`,
      },
      svg('title', {}, id),
      svg('rect', { class: 'card', ...CARD, rx: object.up === undefined ? 5 : 14 }),
      svg('text', { class: 'title', x: PADDING, y: 21 }, title),
      svg('text', { class: 'kind', x: PADDING, y: 37 }, factsOf(object).join(' · ')),
      svg('text', { class: 'rates', x: PADDING, y: 55 }, rates.join('  ') || quiet),
      badge(object),
    ),
  );
}
