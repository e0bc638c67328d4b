// Actions, entries and filters as one line of text.
import { invalid, quote } from '../core/errors';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import type { PacketFieldMaskedBytes, PortId } from '../gen/forwarding/common_pb';
import type { EntryDesc } from '../gen/forwarding/tables_pb';
import { inline } from './file/emit';
import { actions, writeAction } from './syntax/actions';
import { type Data, Reader } from './syntax/form';
import { isPrefixed, writePrefixed } from './syntax/ndn-entries';
import { type Matched, name, readMasked } from './syntax/packets';
import { formatField, parseField } from './text/fields';
import { formatValue } from './text/values';
import { printable } from './views/printable';

/** As in a graph file: `lookup: routes`. */
export function formatAction(desc: ActionDesc): string {
  return inline(writeAction(desc));
}

/** As in a graph file: `[count: blocked, drop]`. */
export function formatActions(descs: readonly ActionDesc[]): string {
  return inline(actions.write([...descs]));
}

function word(value: Data): string {
  const text = String(value);
  return /^[!#-~]+$/.test(text) ? text : printable(JSON.stringify(text));
}

const setting = (key: string | number, value: Data): string => `${key}=${word(value)}`;
const matchWords = (fields: readonly Matched[]): string[] =>
  fields.map((each) => setting(formatField(each.fieldId), formatValue(each.fieldId, each)));
const faceList = (ports: readonly PortId[]): string => ports.map(({ objectId }) => objectId?.id).join();

function entryWords({ entry }: EntryDesc): (string | false)[] {
  if (isPrefixed(entry)) {
    const rest = writePrefixed(entry);
    const pairs: [string, Data][] = rest instanceof Map ? [...rest] : [['face', rest]];
    return [word(name.write(entry.value.prefix)), ...pairs.map(([key, value]) => setting(key, value))];
  }
  switch (entry.case) {
    case 'exact':
      return [...matchWords(entry.value.fields), entry.value.transient && 'transient'];
    case 'prefix':
      return matchWords(entry.value.fields);
    case 'flow': {
      const { fields, qualifiers, bank, priority } = entry.value;
      const sets = qualifiers.map(
        ({ fieldId, setId }) => `${formatField(fieldId)} in ${word(setId?.objectId?.id ?? '')}`,
      );
      return [...matchWords(fields), ...sets, bank > 0 && setting('bank', bank), setting('priority', priority)];
    }
    case 'action':
      return [setting('id', entry.value.id)];
    case 'name':
      return [word(name.write(entry.value.name))];
    case 'pending': {
      const { canBePrefix, mustBeFresh, downstreams, upstreams, expiresMs } = entry.value;
      return [
        word(name.write(entry.value.name)),
        canBePrefix && 'canBePrefix',
        mustBeFresh && 'mustBeFresh',
        downstreams.length > 0 && setting('from', faceList(downstreams)),
        upstreams.length > 0 && setting('to', faceList(upstreams)),
        `expiresMs=${expiresMs}`,
      ];
    }
    case 'cached':
      return [word(name.write(entry.value.name)), `size=${entry.value.size}`, `freshMs=${entry.value.freshMs}`];
    case 'deadNonce':
      return [`hash=${entry.value.hash.toString(16).padStart(16, '0')}`];
    default:
      return [];
  }
}

/** All of an entry but its actions: `ip.dst=10.0.0.0/8 priority=5`. */
export function formatEntry(desc: EntryDesc): string {
  return entryWords(desc).filter(Boolean).join(' ');
}

/** `FIELD=VALUE` terms, all of which a packet must match. */
export function parseFilter(terms: readonly string[]): PacketFieldMaskedBytes[] {
  return terms.map((term) => {
    const at = term.indexOf('=');
    if (at < 0) throw invalid(`${quote(term)} is not FIELD=VALUE, as in ip.dst=10.0.0.0/8`);
    return readMasked(parseField(term.slice(0, at).trim()), term.slice(at + 1), new Reader());
  });
}
