// The reference pages of the manual, from the definitions of the kinds.

import type { Catalog, Help, Kind } from '../core/catalog';
import type { TableKind } from '../kinds/table';
import type { Form } from '../syntax/form';
import { type KeyedSetting, type MappingForm, settingsIn } from '../syntax/settings';
import { FIELD_ROWS } from './field-reference';

type WithSettings = Kind & { readonly settings?: Form<unknown> | undefined };

const NOTICE = '<!-- `npm run schema` writes this page from the definitions of the kinds. Change those, not this. -->';
const TITLES: Help = {
  action: 'Actions',
  port: 'Ports',
  table: 'Tables',
  object: 'Other objects',
  strategy: 'NDN strategies',
  'cache policy': 'Cache policies',
  readvertiser: 'Readvertisers',
};

const code = (text: string): string => `\`${text}\``;

function table(head: readonly string[], rows: readonly (readonly string[])[]): string[] {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return rows.length === 0 ? [] : [[line(head), `|${'---|'.repeat(head.length)}`, ...rows.map(line)].join('\n')];
}

function meaningOf({ help, required, fallback }: KeyedSetting): string {
  if (required) return `${help}. Required`;
  if (fallback === undefined || (Array.isArray(fallback) && fallback.length === 0)) return help;
  return `${help}. ${code(typeof fallback === 'string' ? fallback : JSON.stringify(fallback))} by default`;
}

/** The settings inside a setting follow it, as `link.mtu`. */
function settingRows(form: Form<unknown>, prefix = ''): string[][] {
  const { short } = form as Partial<MappingForm<unknown>>;
  return settingsIn(form).flatMap((setting) => {
    const key = prefix + setting.key;
    const row = [setting.key === short ? `**${code(key)}**` : code(key), setting.form.looks ?? '', meaningOf(setting)];
    return [row, ...settingRows(setting.form, `${key}.`)];
  });
}

function entriesOf(kind: Kind, kinds: Catalog): string[] {
  if (kind.category !== 'table') return [];
  const { looks, entry, items = entry ? [entry] : [] } = (kind as TableKind).entriesOf(undefined, kinds);
  if (looks === undefined) return [];
  return [
    `Its \`entries\` are ${looks}.`,
    ...table(
      ['key', 'value', 'meaning'],
      items.flatMap((item) => settingRows(item)),
    ),
  ];
}

const helpRows = (help: Help = {}): string[][] => Object.entries(help).map(([name, text]) => [code(name), text]);

function section(kind: WithSettings, kinds: Catalog): string[] {
  const { word, about, settings, counters, gauges, drops = {} } = kind;
  const reasons = Object.keys(drops).map(code).join(', ');
  return [
    `### ${kind.category === 'common' ? `On ${word}` : code(word)}`,
    [about, settings?.looks && `It takes ${settings.looks}.`, reasons && `[Drops](drops.md): ${reasons}.`]
      .filter(Boolean)
      .join(' '),
    ...table(['setting', 'value', 'meaning'], settings ? settingRows(settings) : []),
    ...entriesOf(kind, kinds),
    ...table(['counter', 'counts'], helpRows(counters)),
    ...table(['gauge', 'shows'], helpRows(gauges)),
  ];
}

const page = (blocks: readonly string[]): string => `${blocks.join('\n\n')}\n`;

export function referencePage(kinds: Catalog): string {
  const others = kinds.kinds.filter(({ category }) => !Object.hasOwn(TITLES, category) && category !== 'common');
  return page([
    '# Reference',
    NOTICE,
    `Every action and every kind of object, with its settings and counters. [Graph files](graph-files.md) says how they are
written. A setting in **bold** may stand for the whole mapping. An action counts on the port whose actions ran, unless it says otherwise.`,
    ...Object.entries(TITLES).flatMap(([category, title]) => [
      `## ${title}`,
      ...kinds.all(category).flatMap((kind) => section(kind, kinds)),
    ]),
    '## Fields',
    ...table(['field', 'value', 'meaning'], FIELD_ROWS),
    '## Counters that several kinds have',
    ...kinds.all('common').flatMap((kind) => (kind.counters ? section(kind, kinds) : [])),
    ...(others.length > 0 ? ['## Words that settings take'] : []),
    ...table(
      ['word', 'is a', 'meaning'],
      others.map(({ word, category, about }) => [code(word), category, about]),
    ),
  ]);
}

/** One row for each reason, which names all the kinds that give it. */
function dropRows(kinds: readonly Kind[]): string[][] {
  const words = new Map<string, string[]>();
  for (const { word, drops } of kinds) {
    for (const row of helpRows(drops).map((cells) => cells.join('\n')))
      words.set(row, [...(words.get(row) ?? []), code(word)]);
  }
  return [...words].map(([row, givers]) => row.split('\n').toSpliced(1, 0, givers.join(', ')));
}

export function dropsPage(kinds: Catalog): string {
  const objects = kinds.kinds.filter(({ category }) => category !== 'action' && category !== 'common');
  return page([
    '# Drop reasons',
    NOTICE,
    `Each dropped packet is counted under one reason. \`fwdplane counters\` shows them, and \`fwdplane trace\` shows the step that
drops a packet: see [observing](observing.md). The figures behind them are in [limits](limits.md).`,
    '## Actions',
    'Counted on the port whose actions ran.',
    ...table(['reason', 'action', 'meaning'], dropRows(kinds.all('action'))),
    '## Objects',
    'Counted on the object.',
    ...table(['reason', 'kind', 'meaning'], dropRows(objects)),
    ...kinds
      .all('common')
      .flatMap(({ word, about, drops }) => [`## On ${word}`, about, ...table(['reason', 'meaning'], helpRows(drops))]),
  ]);
}
