// Entries and keys as one types them, made into what would stand in a graph file.
import { invalid, located, quote } from '../core/errors';
import { isMapping } from '../syntax/form';
import { compose, wholeOf } from './file/compose';
import { LineError } from './file/read';

type Mapping = Map<string, unknown>;

/** Spaces part words, but not inside quotes. */
const WORD = /(?:[^\s"]|"(?:[^"\\]|\\.)*"?)+/gs;
/** As `formatEntry` writes it. */
const LISTED = /^([^\s=/]+(=| in )|\/\S*\s)/;
const IS_FIELD = /[.+]|^length$/;

function nodeOf(text: string): unknown {
  try {
    return compose(wholeOf(text.replace(/\r\n?/g, '\n')));
  } catch (error) {
    throw error instanceof LineError && text.trim().includes('\n') ? located(`line ${error.line}`, error) : error;
  }
}

function nodeOfWord(word: string): unknown {
  const value = word.startsWith('"') ? nodeOf(word) : word;
  return typeof value === 'string' && /^[[{]/.test(value) ? nodeOf(value) : value;
}

/** The reverse of `formatEntry`. */
function listedEntry(text: string): Mapping {
  const entry: Mapping = new Map();
  const put = (key: string, field: string, value: string): void => {
    const pairs = (entry.get(key) ?? []) as Mapping[];
    pairs.push(new Map([[field, nodeOfWord(value)]]));
    entry.set(key, pairs);
  };
  const words: string[] = text.match(WORD) ?? [];
  for (let at = 0; at < words.length; at++) {
    const [, name, value] = /^([^=/"]+)=(.*)$/s.exec(words[at]) ?? [];
    if (name !== undefined && IS_FIELD.test(name)) put('match', name, value);
    else if (name !== undefined) entry.set(name, nodeOfWord(value));
    else if (words[at + 1] === 'in' && at + 2 < words.length) {
      put('in', words[at], words[at + 2]);
      at += 2;
    } else if (at === 0) entry.set('name', nodeOfWord(words[at]));
    else entry.set(words[at], true);
  }
  return entry;
}

/** `10.0.0.0/8`, `{ priority: 5, match: { ... } }`, or as it is listed: `ip.dst=10.0.0.0/8 priority=5`. */
export function keyNode(written: string): unknown {
  const text = written.trim();
  if (text === '') throw invalid('the key is empty');
  if (text.startsWith('{')) return nodeOf(text);
  return LISTED.test(text) ? listedEntry(text) : text;
}

/** `ip.dst=10.0.2.2 priority=5: [drop]` pairs, as a list of entries. Undefined if a key is of another sort. */
function listedPairs(pairs: Mapping): Mapping[] | undefined {
  const entries: Mapping[] = [];
  for (const [key, actions] of pairs) {
    const entry = LISTED.test(key) && !key.startsWith('/') ? listedEntry(key) : undefined;
    if (entry === undefined || !['match', 'in', 'priority'].some((name) => entry.has(name))) return undefined;
    if (entry.has('do')) throw invalid(`${quote(key)} has actions already`);
    entries.push(entry.set('do', actions));
  }
  return entries.length > 0 ? entries : undefined;
}

/** What stands under `entries`, or one item of that. Keys may also be written as they are listed. */
export function entriesNode(text: string): unknown {
  const node = nodeOf(text);
  if (typeof node === 'string' && LISTED.test(node)) {
    const entry = listedEntry(node);
    const name = node.startsWith('/') ? entry.get('name') : undefined;
    // An NDN table has its entries under their names.
    return name !== undefined && entry.delete('name') ? new Map([[name, entry]]) : [entry];
  }
  if (typeof node === 'string') throw invalid(`${quote(node)} has no actions; an entry is "KEY: ACTIONS"`);
  if (!(node instanceof Map)) return node;
  return node.has('do') || node.has('match') ? [node] : (listedPairs(node) ?? node);
}

/** One entry, from its key and its actions: `transmit: b`, `dec: ip.ttl, transmit: b` or a list. */
export function entryNode(key: string, actions: string): unknown {
  const list = nodeOf(actions.trim().startsWith('[') ? actions : `[${actions}]`);
  const node = keyNode(key);
  if (!isMapping(node)) return new Map([[node, list]]);
  const entry = node as Mapping;
  if (entry.has('do')) throw invalid(`${quote(key)} has actions already`);
  const onlyFields = [...entry.keys()].every((name) => IS_FIELD.test(name));
  return [new Map([...(onlyFields ? new Map([['match', entry]]) : entry), ['do', list]])];
}
