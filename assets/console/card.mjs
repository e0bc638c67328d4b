// One object in the picture.
import { svg } from './dom.mjs';
import { amount, bitRate, compact, perSecond, visible } from './format.mjs';
import { linkTo } from './place.mjs';
import { bitRates, headline, isBusy } from './rates.mjs';

export const CARD = { width: 196, height: 72 };
const PADDING = 11;
const LONGEST_TITLE = 19;
/** No packet passes these, so they are never called idle. */
const PASSIVE_KINDS = ['set', 'header', 'rib', 'linux-routes'];
const NDN_TABLES = ['pit', 'cs', 'fib', 'rib', 'deadNonces', 'region'];

function familyOf({ up, kind, gauges, details }) {
  if (details.fault !== undefined) return 'down';
  if (up !== undefined) return up ? 'port' : 'down';
  if (NDN_TABLES.includes(kind)) return 'ndn';
  return 'entries' in gauges ? 'table' : 'plain';
}

function factsOf({ kind, up, removed, gauges, faceCount, details, members }) {
  const down = members?.filter((member) => member.up === false).length;
  return [
    members ? `${members.length} × ${kind}` : kind,
    removed && 'removed',
    details.fault !== undefined && 'fault',
    up === false && 'down',
    up && down > 0 && `${down} down`,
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
    { class: `badge ${dropped > 0 ? age : 'none'}`, transform: `translate(${CARD.width - width + 6} -12)` },
    svg('rect', { width, height: 18, rx: 9 }),
    svg('text', { x: width / 2, y: 13 }, text),
  );
}

/** `marks` are the classes that the page adds, such as `selected`. */
export function card(object, [x, y], marks) {
  const id = visible(object.id);
  const title = id.length > LONGEST_TITLE ? `${id.slice(0, LONGEST_TITLE - 1)}…` : id;
  const rates = headline(object).map(([label, rate]) => `${label} ${perSecond(rate)}`);
  const bits = isBusy(object) ? bitRates(object).map(([, rate]) => bitRate(rate)) : [];
  const quiet = PASSIVE_KINDS.includes(object.kind) ? '' : 'idle';
  const outline = { ...CARD, rx: object.up === undefined ? 5 : 14 };
  const pile = object.members
    ? [8, 4].map((by) => svg('rect', { class: 'pile', ...outline, width: CARD.width - 3 * by, x: 1.5 * by, y: by }))
    : [];
  const classes = ['node', familyOf(object), object.removed && 'removed', !isBusy(object) && 'idle', ...marks];
  return svg(
    'a',
    { href: linkTo(object.members ? { fold: object.nid } : { nid: object.nid }), 'aria-label': id },
    svg(
      'g',
      {
        class: classes.filter(Boolean).join(' '),
        transform: `translate(${x - CARD.width / 2} ${y - CARD.height / 2})`,
      },
      svg('title', {}, id),
      pile,
      svg('rect', { class: 'card', ...outline }),
      svg('text', { class: 'title', x: PADDING, y: 19 }, title),
      svg('text', { class: 'kind', x: PADDING, y: 33 }, factsOf(object).join(' · ')),
      svg('text', { class: 'rates', x: PADDING, y: 50 }, (isBusy(object) && rates.join('  ')) || quiet),
      svg('text', { class: 'bits', x: PADDING, y: 64 }, bits.join(' / ')),
      badge(object),
    ),
  );
}
