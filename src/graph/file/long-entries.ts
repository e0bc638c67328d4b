// A parser needs some fifty times the memory of its text. So the long lists of entries in a file are found by their
// indentation or brackets, and parsed a batch at a time. The rest of the file is parsed with a mark in place of each.
import type { Excerpt } from './compose';

/** In characters. */
const BATCH = 64 << 10;
const SHORTEST_LONG = 2 * BATCH;
const KEY = /(?<=^|[\s{,])(?:entries|"entries"|'entries')[ \t]*:/g;
/** Spaces, line ends and comments. */
const NOTHING = /(?:[ \t\n]+(?:#.*)?){0,1000}/y;

export interface LongEntries {
  /** What stands in their place in the outline. */
  readonly mark: string;
  readonly batches: readonly Excerpt[];
}

interface Extent {
  /** Where each batch begins, and where the last ends. */
  readonly cuts: number[];
  readonly end: number;
  /** The brackets that each batch needs, if any. */
  readonly open: string;
  readonly close: string;
}

const columnOf = (text: string, offset: number): number => offset - text.lastIndexOf('\n', offset - 1) - 1;
const isItem = (text: string, at: number): boolean => text[at] === '-' && ' \n'.includes(text[at + 1]);

/** `first` is where the first key or item is. A list may be indented no further than the key that it belongs to. */
function blockExtent(text: string, first: number, keyColumn: number): Extent | undefined {
  const indent = columnOf(text, first);
  const isList = isItem(text, first);
  if (indent < keyColumn + (isList ? 0 : 1)) return undefined;
  const cuts = [first - indent];
  let line = cuts[0];
  for (; line < text.length; line = text.indexOf('\n', line) + 1 || text.length) {
    let at = line;
    while (text[at] === ' ') at++;
    if (at - line > indent || '\n#\t'.includes(text[at] ?? '\n')) continue;
    if (at - line < indent || (isList && !isItem(text, at))) break;
    const begins = isList || !(isItem(text, at) || ':]}'.includes(text[at]));
    if (begins && line - cuts[cuts.length - 1] >= BATCH) cuts.push(line);
  }
  return { cuts: [...cuts, line], end: line, open: '', close: '' };
}

/** Where the quoted text that begins at `start` ends. Two single quotes in a row pass for two texts. */
function endOfQuoted(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== text[start]) at += text[at] === '\\' && text[start] === '"' ? 2 : 1;
  return at;
}

/** `first` is where the opening bracket is. */
function flowExtent(text: string, first: number): Extent | undefined {
  const cuts = [first + 1];
  let depth = 0;
  // Whether a value may begin here: within a plain one, a quote is only a letter.
  let between = true;
  for (let at = first; at < text.length; at++) {
    const letter = text[at];
    if (letter === ' ' || letter === '\n' || letter === '\t') continue;
    if (letter === '#' && text[at - 1] <= ' ') at = (text.indexOf('\n', at) + 1 || text.length) - 1;
    else if (between && (letter === '"' || letter === "'")) at = endOfQuoted(text, at);
    else if (letter === '{' || letter === '[') {
      depth++;
      between = true;
    } else if (letter === '}' || letter === ']') {
      if (--depth === 0) return { cuts: [...cuts, at], end: at + 1, open: text[first], close: letter };
    } else if (letter === ',') {
      if (depth === 1 && at - cuts[cuts.length - 1] >= BATCH) cuts.push(at + 1);
      between = true;
    } else between = letter === ':' && (between || text[at + 1] <= ' ');
  }
  return undefined;
}

function extentAfter(text: string, key: number, colonEnd: number): Extent | undefined {
  NOTHING.lastIndex = colonEnd;
  const first = colonEnd + (NOTHING.exec(text)?.[0].length ?? 0);
  if (text[first] === '{' || text[first] === '[') return flowExtent(text, first);
  const onNewLine = text.slice(colonEnd, first).includes('\n');
  return onNewLine ? blockExtent(text, first, columnOf(text, key)) : undefined;
}

function batchesOf(whole: string, { cuts, open, close }: Extent): Excerpt[] {
  return cuts.slice(1).map((end, index) => ({
    whole,
    get text(): string {
      return open + whole.slice(cuts[index], end) + close;
    },
    offsetInWhole: (offset) => cuts[index] + Math.max(offset - open.length, 0),
  }));
}

/** It goes by the look of the text, so whoever parses the outline checks that each mark is where entries belong. */
export function splitLongEntries(whole: string): { outline: Excerpt; long: LongEntries[] } {
  const long: LongEntries[] = [];
  /** For each piece of the outline, where it begins there and in the whole. */
  const pieces = [{ inOutline: 0, inWhole: 0 }];
  let text = '';
  const keys = new RegExp(KEY);
  for (let key = whole.length > SHORTEST_LONG && keys.exec(whole); key; key = keys.exec(whole)) {
    const colonEnd = keys.lastIndex;
    const extent = extentAfter(whole, key.index, colonEnd);
    if (extent === undefined) continue;
    keys.lastIndex = extent.end;
    const size = extent.end - colonEnd;
    // What a merge key brings in depends on all the keys beside it.
    if (size < (whole.length > 64 * SHORTEST_LONG ? 1024 : SHORTEST_LONG)) continue;
    if (whole.slice(colonEnd, extent.end).includes('<<')) continue;
    const mark = `\u0001${long.length}`;
    long.push({ mark, batches: batchesOf(whole, extent) });
    text += `${whole.slice(pieces[pieces.length - 1].inWhole, colonEnd)} ${JSON.stringify(mark)}${extent.open ? '' : '\n'}`;
    pieces.push({ inOutline: text.length, inWhole: extent.end });
  }
  text += whole.slice(pieces[pieces.length - 1].inWhole);
  const offsetInWhole = (offset: number): number => {
    const { inOutline, inWhole } = pieces.findLast((piece) => piece.inOutline <= offset) ?? pieces[0];
    return inWhole + offset - inOutline;
  };
  return { outline: { whole, text, offsetInWhole }, long };
}
