// The last minute of an object's rates, as small charts.
import { html, svg } from './dom.mjs';
import { bitRate, perSecond } from './format.mjs';
import { bitRates, HISTORY_MS, headline } from './rates.mjs';

const TONES = ['accent', 'good'];
const SIZE = 100;

/** `lines` are `{ label, tone, valueAt }`, and share one scale from 0. */
function chart(history, lines, format) {
  const now = history.at(-1);
  const peak = Math.max(...lines.flatMap(({ valueAt }) => history.map(valueAt)));
  const draw = ({ tone, valueAt }) => {
    const x = ({ timeMs }) => SIZE * (1 - (now.timeMs - timeMs) / HISTORY_MS);
    const y = (point) => SIZE * (1 - valueAt(point) / (peak || 1));
    return svg('polyline', { class: tone, points: history.map((point) => `${x(point)},${y(point)}`).join(' ') });
  };
  const captions = lines.map(({ label, tone, valueAt }) =>
    html('span', { class: tone }, `${label} ${format(valueAt(now))}`),
  );
  return html(
    'figure',
    { class: 'chart' },
    html('figcaption', {}, captions, html('span', { class: 'faint' }, `peak ${format(peak)}`)),
    svg('svg', { viewBox: `0 0 ${SIZE} ${SIZE}`, preserveAspectRatio: 'none' }, lines.map(draw)),
  );
}

export function lastMinute(object, history = object.history) {
  const linesOf = (figures, factor) =>
    figures.map(([label, , name], at) => ({
      label,
      tone: TONES[at],
      valueAt: ({ rates }) => factor * (rates[name] ?? 0),
    }));
  const drops = { label: 'dropped', tone: 'bad', valueAt: ({ dropRate }) => dropRate };
  const charts = [
    [[...linesOf(headline(object), 1), ...(history.some(drops.valueAt) ? [drops] : [])], perSecond],
    [linesOf(bitRates(object), 8), bitRate],
  ].flatMap(([lines, format]) => (history.length > 0 && lines.length > 0 ? [chart(history, lines, format)] : []));
  return html(
    'section',
    { 'aria-label': 'Last minute' },
    charts.length > 0 && [html('h3', {}, 'Last minute'), ...charts],
  );
}
