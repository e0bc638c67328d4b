// Actions, entries and filters as one line of text.

import { invalid, quote } from '../core/errors';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import type { PacketFieldMaskedBytes } from '../gen/forwarding/common_pb';
import type { EntryDesc } from '../gen/forwarding/tables_pb';
import type { TableKind } from '../kinds/table';
import { BUILT_IN } from '../provision/kinds';
import { writeAction } from '../syntax/actions';
import { type Data, isList, Reader } from '../syntax/form';
import { sparse } from '../syntax/keys';
import { writeOpenEntry } from '../syntax/open-entries';
import { readMasked } from '../syntax/packets';
import { parseField } from '../text/fields';
import { printable } from '../text/printable';
import { inline } from './file/emit';

/** As in a graph file: `lookup: routes`. */
export function formatAction(desc: ActionDesc): string {
  return inline(writeAction(desc, BUILT_IN));
}

/** All of an entry but its actions, under the keys that a graph file has for it. */
export function describeEntry(desc: EntryDesc): Map<string, Data> {
  const { case: member, value } = desc.entry;
  if (member === 'open') return new Map(Object.entries(writeOpenEntry(desc)));
  const list =
    member &&
    BUILT_IN.all<TableKind>('table')
      .map(({ listings }) => listings[member])
      .find(Boolean);
  return sparse(list?.(value as never, BUILT_IN) ?? {});
}

const itemText = (item: Data): string => (typeof item === 'string' && /^\w[\w./-]*$/.test(item) ? item : inline(item));

/** A list needs its brackets, since TCP flags have commas too. */
const operandText = (value: Data): Data => (isList(value) ? `[${(value as readonly Data[]).map(itemText)}]` : value);

function word(value: Data): string {
  const text = value instanceof Map ? inline(value) : String(value);
  return /^[!#-~]+$/.test(text) ? text : printable(JSON.stringify(text));
}

function wordsOf([key, value]: [string, Data]): string[] {
  if (key === 'name') return [word(value)];
  const byField = (key === 'match' || key === 'in') && [value].flat().every((item) => item instanceof Map);
  if (!byField) return [value === true ? key : `${key}=${word(value)}`];
  const pairs = [value].flat().flatMap((mapping) => [...(mapping as Map<string, Data>)]);
  return pairs.map(([field, operand]) => `${field}${key === 'in' ? ' in ' : '='}${word(operandText(operand))}`);
}

/** All of an entry but its actions: `ip.dst=10.0.0.0/8 priority=5`. */
export function formatEntry(desc: EntryDesc): string {
  const pairs = [...describeEntry(desc)];
  const isRank = ([key]: [string, Data]): boolean => key === 'bank' || key === 'priority';
  return [...pairs.filter((pair) => !isRank(pair)), ...pairs.filter(isRank)].flatMap(wordsOf).join(' ');
}

/** `FIELD=VALUE` terms, all of which a packet must match. */
export function parseFilter(terms: readonly string[]): PacketFieldMaskedBytes[] {
  return terms.map((term) => {
    const at = term.indexOf('=');
    if (at < 0) throw invalid(`${quote(term)} is not FIELD=VALUE, as in ip.dst=10.0.0.0/8`);
    return readMasked(parseField(term.slice(0, at).trim()), term.slice(at + 1), new Reader(BUILT_IN));
  });
}
