// Actions, entries and filters as one line of text.
import { invalid, quote } from '../core/errors';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import type { PacketFieldMaskedBytes, PortId } from '../gen/forwarding/common_pb';
import type { EntryDesc } from '../gen/forwarding/tables_pb';
import { parseField } from '../text/fields';
import { exactly } from '../text/numbers';
import { printable } from '../text/printable';
import { inline } from './file/emit';
import { writeAction } from './syntax/actions';
import { type Data, Reader } from './syntax/form';
import { writeFlowKey } from './syntax/match-entries';
import { sparse } from './syntax/message';
import { isPrefixed, writePrefixed } from './syntax/ndn-entries';
import { type Matched, match, name, port, readMasked } from './syntax/packets';

/** As in a graph file: `lookup: routes`. */
export function formatAction(desc: ActionDesc): string {
  return inline(writeAction(desc));
}

const anyMatch = match<Matched>(readMasked);
const idsOf = (ports: readonly PortId[]): string[] => ports.map(port.write).map(String);

/** All of an entry but its actions, under the keys that a graph file has for it. */
export function describeEntry({ entry }: EntryDesc): Map<string, Data> {
  if (isPrefixed(entry)) {
    const rest = writePrefixed(entry);
    return sparse({
      name: name.write(entry.value.prefix),
      ...(rest instanceof Map ? Object.fromEntries(rest) : { face: rest }),
    });
  }
  switch (entry.case) {
    case 'exact':
      return sparse({ match: anyMatch.write(entry.value.fields), transient: entry.value.transient });
    case 'prefix':
      return sparse({ match: anyMatch.write(entry.value.fields) });
    case 'flow':
      return sparse(writeFlowKey(entry.value));
    case 'action':
      return sparse({ id: entry.value.id });
    case 'name':
      return sparse({ name: name.write(entry.value.name) });
    case 'pending': {
      const { canBePrefix, mustBeFresh, downstreams, upstreams, expiresMs } = entry.value;
      const faces = { from: idsOf(downstreams), to: idsOf(upstreams) };
      return sparse({
        name: name.write(entry.value.name),
        canBePrefix,
        mustBeFresh,
        ...faces,
        expiresMs: exactly(expiresMs),
      });
    }
    case 'cached':
      return sparse({
        name: name.write(entry.value.name),
        size: entry.value.size,
        freshMs: exactly(entry.value.freshMs),
      });
    case 'deadNonce':
      return sparse({ hash: entry.value.hash.toString(16).padStart(16, '0') });
    default:
      return new Map();
  }
}

function word(value: Data): string {
  const text = String(value);
  return /^[!#-~]+$/.test(text) ? text : printable(JSON.stringify(text));
}

function wordsOf([key, value]: [string, Data]): string[] {
  if (key === 'name') return [word(value)];
  if (key !== 'match' && key !== 'in') return [value === true ? key : `${key}=${word(value)}`];
  const pairs = [value].flat().flatMap((mapping) => [...(mapping as Map<string, Data>)]);
  return pairs.map(([field, operand]) => `${field}${key === 'in' ? ' in ' : '='}${word(operand)}`);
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
    return readMasked(parseField(term.slice(0, at).trim()), term.slice(at + 1), new Reader());
  });
}
