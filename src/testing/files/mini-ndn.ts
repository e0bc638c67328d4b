import { invalid, quote, within } from '../../core/errors';
import { suggestion, unknownWord } from '../../text/suggest';
import type { Layout, LinkOptions } from '../layout';
import { type ReadOptions, textOf, warnOfSkip } from './reading';
import { bitsPerSecond, chance, count, milliseconds } from './traffic-control';

const SETTINGS = new Map<string, (value: string) => LinkOptions>([
  ['delay', (value) => ({ delayMs: milliseconds(value) })],
  ['jitter', (value) => ({ jitterMs: milliseconds(value) })],
  ['bw', (value) => ({ bitsPerSecond: bitsPerSecond(value, 1e6) })],
  ['loss', (value) => ({ loss: chance(value) })],
  ['max_queue_size', (value) => ({ queue: count(value) })],
]);

/** Mininet's other settings of a link, which choose how Linux does the same. */
const TUNING = [
  'use_htb',
  'use_hfsc',
  'use_tbf',
  'latency_ms',
  'enable_ecn',
  'enable_red',
  'speedup',
  'gro',
  'txo',
  'rxo',
];

type Section = 'nodes' | 'links' | 'other';

function sectionOf(title: string): Section {
  if (/^(nodes?|switch(es)?)$/i.test(title)) return 'nodes';
  return /^links?$/i.test(title) ? 'links' : 'other';
}

/** Reads a Mini-NDN topology file, as text or bytes. Switches become forwarders. */
export function miniNdn(source: string | Uint8Array, { onSkip = warnOfSkip }: ReadOptions = {}): Layout {
  const lines: { section: Section; title: string; place: string; line: string }[] = [];
  const skipped: string[] = [];
  let title: string | undefined;
  for (const [index, raw] of textOf(source).split('\n').entries()) {
    const [place, line] = [`line ${index + 1}`, raw.replace(/[#;].*/s, '').trim()];
    const heading = /^\[\s*(.*?)\s*\]$/.exec(line)?.[1];
    title = heading ?? title;
    if (line === '') continue;
    if (title === undefined || (heading === undefined && line.startsWith('[')))
      throw invalid(`${place}: expected a section, such as [nodes]`);
    if (heading === undefined) lines.push({ section: sectionOf(title), title, place, line });
    else if (sectionOf(heading) === 'other') skipped.push(`${place}: the section [${heading}] is skipped`);
  }
  const linesOf = (wanted: Section): typeof lines => lines.filter(({ section }) => section === wanted);
  const wordsOf = (line: string): string[] =>
    line
      .replace(/\s*=\s*/g, '=')
      .split(/\s+/)
      .filter((word) => word !== '' && word !== '_');

  const names = new Set<string>();
  const nodeSettings = new Set<string>();
  for (const { line, place } of linesOf('nodes')) {
    const [, name, rest] = /^([^\s:]*)\s*:?(.*)$/s.exec(line) as RegExpExecArray;
    if (name === '') throw invalid(`${place}: a node needs a name`);
    names.add(name);
    for (const word of wordsOf(rest)) nodeSettings.add(word.split('=')[0]);
  }
  if (names.size === 0) throw invalid(['the text has no [nodes]', ...skipped].join('; '));
  if (nodeSettings.size > 0) skipped.push(`these settings of nodes are skipped: ${[...nodeSettings].join(', ')}`);

  const partsOf = (line: string): string[] => wordsOf(line.replace(/\s*:\s*/, ':'));
  const settingOf = (word: string, place: string): LinkOptions => {
    const [, key, value] = /^([^=]*)=?(.*)$/s.exec(word) as RegExpExecArray;
    const read = SETTINGS.get(key.toLowerCase());
    if (read !== undefined) return within(key, () => read(value));
    if (!TUNING.includes(key)) throw unknownWord('link setting', key, SETTINGS.keys());
    skipped.push(`${place}: ${key} is skipped`);
    return {};
  };
  const links = linesOf('links').map(({ line, place }) =>
    within(place, (): [string, string, LinkOptions] => {
      const [first = '', ...words] = partsOf(line);
      const ends = first.split(':');
      if (ends.length !== 2) throw invalid(`${quote(first)} is not NODE:NODE`);
      for (const end of ends)
        if (!names.has(end)) throw invalid(`there is no node ${quote(end)}${suggestion(end, names)}`);
      return [ends[0], ends[1], Object.assign({ delayMs: 0 }, ...words.map((word) => settingOf(word, place)))];
    }),
  );

  // Links under a misspelt heading, or under none, would leave a network in which nothing can work.
  const isLink = (line: string): boolean =>
    /^[^:]+:[^:]+$/.test(partsOf(line)[0] ?? '') &&
    partsOf(line)[0]
      .split(':')
      .every((end) => names.has(end));
  const stray = links.length === 0 ? lines.find(({ line }) => isLink(line)) : undefined;
  if (stray !== undefined)
    throw invalid(`${stray.place}: this link is under [${stray.title}], and there is no [links]`);
  for (const what of skipped) onSkip(`Mini-NDN file: ${what}`);
  return { nodes: Object.fromEntries([...names].map((name) => [name, {}])), links };
}
