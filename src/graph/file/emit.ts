// Data as text, laid out as a person would: on one line where it fits.

import { type Data, isList } from '../../syntax/form';
import { printable } from '../../text/printable';

type Mapping = ReadonlyMap<string | number, Data>;
type Scalar = Exclude<Data, object>;

const LINE_WIDTH = 120;
/** YAML allows no longer key without a `?` in front. */
const LONGEST_SIMPLE_KEY = 1000;
const PLAIN = /^[\w/][\w./:@+=%~ -]*$/;
const ENDS_PLAIN = /[: ]$|: /;
/** What some YAML reader would take for a number, a date, a truth value or nothing. */
const MISREAD = /^(\d[\d_:]*(\.[\d_]*)?(e[-+]?\d+)?|0[xob]\w+|\d{4}-\d.*|y|n|yes|no|on|off|true|false|null)$/i;

const isScalar = (data: Data): data is Scalar => typeof data !== 'object' || data === null;

interface Style {
  scalar(value: Scalar): string;
  key(key: string | number): string;
  /** Whether one pair in a list needs no braces. */
  readonly barePairs: boolean;
}

const quoted = (value: Scalar): string => printable(JSON.stringify(value));

function plainOrQuoted(value: Scalar): string {
  const plain = typeof value === 'string' && PLAIN.test(value) && !ENDS_PLAIN.test(value) && !MISREAD.test(value);
  return plain ? value : quoted(value);
}

const YAML: Style = { scalar: plainOrQuoted, key: plainOrQuoted, barePairs: true };
const JSON_STYLE: Style = { scalar: quoted, key: (key) => quoted(String(key)), barePairs: false };

function flow(data: Data, style: Style, inList = false): string {
  if (isScalar(data)) return style.scalar(data);
  if (isList(data)) return `[${data.map((item) => flow(item as Data, style, true)).join(', ')}]`;
  const keys = [...(data as Mapping).keys()].map(style.key);
  const pairs = [...(data as Mapping).values()].map((value, at) => `${keys[at]}: ${flow(value, style)}`).join(', ');
  if (inList && style.barePairs && keys.length === 1 && keys[0].length <= LONGEST_SIMPLE_KEY) return pairs;
  return keys.length === 0 ? '{}' : `{ ${pairs} }`;
}

/** As YAML on one line. One pair has no braces. */
export function inline(data: Data): string {
  return flow(data, YAML, true);
}

/** Less than the length of `data` on one line, found without walking far past `limit`. */
function leastLength(data: Data, limit: number): number {
  if (isScalar(data)) return 1;
  let length = 0;
  for (const item of data.values()) {
    length += 1 + leastLength(item, limit - length);
    if (length > limit) break;
  }
  return length;
}

/** The one line that `data` takes, unless it is too long or has things that deserve a line each. */
function oneLine(data: Data, style: Style, room: number, key?: string | number): string | undefined {
  if (isScalar(data) || leastLength(data, 0) === 0) return flow(data, style);
  const hasRows = key === 'objects' || key === 'entries' || (!isList(data) && (data as Mapping).has('entries'));
  if (hasRows || leastLength(data, room) > room) return undefined;
  const line = flow(data, style, key === undefined);
  return line.length <= room ? line : undefined;
}

/** `oneLine` for the values of one mapping, where entries share their actions. */
function oneLineOnce(style: Style): (data: Data, room: number, key: string | number) => string | undefined {
  const known = new Map<Data, string | undefined>();
  return (data, room, key) => {
    if (!isList(data) || key === 'entries') return oneLine(data, style, room, key);
    if (!known.has(data)) known.set(data, oneLine(data, style, LINE_WIDTH, key));
    const line = known.get(data);
    return line !== undefined && (line.length <= room || data.length === 0) ? line : undefined;
  };
}

function yamlBlock(data: Data, indent: string, lines: string[]): void {
  const deeper = `${indent}  `;
  if (isList(data)) {
    for (const item of data as readonly Data[]) {
      const line = oneLine(item, YAML, LINE_WIDTH - deeper.length);
      const first = lines.length;
      if (line === undefined) yamlBlock(item, deeper, lines);
      lines[first] = `${indent}- ${line ?? lines[first].slice(deeper.length)}`;
    }
    return;
  }
  const lineOf = oneLineOnce(YAML);
  for (const [key, value] of data as Mapping) {
    const name = YAML.key(key);
    const head = name.length > LONGEST_SIMPLE_KEY ? `${indent}? ${name}\n${indent}:` : `${indent}${name}:`;
    const line = lineOf(value, LINE_WIDTH - head.length - 1, key);
    lines.push(line === undefined ? head : `${head} ${line}`);
    if (line === undefined) yamlBlock(value, deeper, lines);
  }
}

function yamlRows(data: Data, indent: string): string {
  const lines: string[] = [];
  yamlBlock(data, indent, lines);
  return lines.join('\n');
}

function jsonRows(data: Data, indent: string): string {
  const lineOf = oneLineOnce(JSON_STYLE);
  const rows = [...(data as Mapping).entries()].map(([key, value]) => {
    const head = isList(data) ? indent : `${indent}${JSON_STYLE.key(key)}: `;
    return head + (lineOf(value, LINE_WIDTH - head.length - 1, key) ?? jsonBlock(value, indent));
  });
  return rows.join(',\n');
}

function jsonBlock(data: Data, indent: string): string {
  const [open, close] = isList(data) ? '[]' : '{}';
  return `${open}\n${jsonRows(data, `${indent}  `)}\n${indent}${close}`;
}

interface FileStyle {
  text(document: Mapping): string;
  /** Some of the entries of a table, indented for their place in a file. */
  entryRows(entries: Data): string;
  /** All that follows the colon of `entries`. */
  joinEntryRows(batches: readonly string[], inList: boolean): string[];
}

export const YAML_FILE: FileStyle = {
  text: (document) => `${yamlRows(document, '')}\n`,
  entryRows: (entries) => yamlRows(entries, ' '.repeat(6)),
  joinEntryRows: (batches) => batches.flatMap((rows) => ['\n', rows]),
};

export const JSON_FILE: FileStyle = {
  text: (document) => `${jsonBlock(document, '')}\n`,
  entryRows: (entries) => jsonRows(entries, ' '.repeat(8)),
  joinEntryRows(batches, inList) {
    const [open, close] = inList ? '[]' : '{}';
    return [...batches.flatMap((rows, index) => [index === 0 ? ` ${open}\n` : ',\n', rows]), `\n      ${close}`];
  },
};
