import { invalid, quote, within } from '../core/errors';
import type { Layout, LinkOptions } from './layout';

const MILLISECONDS: Readonly<Record<string, number>> = { us: 0.001, ms: 1, s: 1000, '': 0.001 };

function amount(text: string): number {
  if (text === '' || !(Number(text) >= 0)) throw invalid(`${quote(text)} is not a number`);
  return Number(text);
}

/** As for tc, a bare number is microseconds. */
function duration(text: string): number {
  const unit = /(us|ms|s|)$/.exec(text)?.[0] ?? '';
  return amount(text.slice(0, text.length - unit.length)) * MILLISECONDS[unit];
}

const SETTINGS = new Map<string, (value: string) => LinkOptions>([
  ['delay', (value) => ({ delayMs: duration(value) })],
  ['jitter', (value) => ({ jitterMs: duration(value) })],
  ['bw', (value) => ({ bitsPerSecond: amount(value) * 1e6 })],
  ['loss', (value) => ({ loss: amount(value) / 100 })],
  ['max_queue_size', (value) => ({ queue: amount(value) })],
]);

function settingOf(word: string): LinkOptions {
  const [key, value = ''] = word.split('=');
  const read = SETTINGS.get(key);
  if (read === undefined) throw invalid(`${quote(key)} is not one of ${[...SETTINGS.keys()].join(', ')}`);
  return read(value);
}

/** Reads the text of a Mini-NDN topology file. Switches become forwarders, and the settings of nodes are ignored. */
export function miniNdn(text: string): Layout {
  const names = new Set<string>();
  const links: [string, string, LinkOptions][] = [];
  let section = '';
  const read = (line: string): void => {
    const [first, ...words] = line.split(/\s+/);
    if (line.startsWith('[')) section = line;
    else if (section === '') throw invalid('expected a section, such as [nodes]');
    else if (section === '[nodes]' || section === '[switches]') names.add(first.split(':')[0]);
    else if (section === '[links]') {
      const ends = first.split(':');
      if (ends.length !== 2) throw invalid(`${quote(first)} is not NODE:NODE`);
      for (const end of ends) if (!names.has(end)) throw invalid(`there is no node ${quote(end)}`);
      links.push([ends[0], ends[1], Object.assign({ delayMs: 0 }, ...words.map(settingOf))]);
    }
  };
  text.split('\n').forEach((raw, index) => {
    const line = raw.replace(/[#;].*/, '').trim();
    if (line !== '') within(`line ${index + 1}`, () => read(line));
  });
  if (names.size === 0) throw invalid('the text has no [nodes]');
  return { nodes: Object.fromEntries([...names].map((name) => [name, {}])), links };
}
