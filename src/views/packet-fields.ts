// A frame as the fields that tables match on, read by the forwarder's own parser.

import type { PacketHeaderId } from '../gen/forwarding/common_pb';
import type { DeclaredHeader } from '../packet/declared/declared-header';
import { fieldsOfDeclared } from '../packet/declared/locate';
import { DeclaredSet } from '../packet/declared/shims';
import { bufferFor, compileField } from '../packet/field';
import { BUILT_IN_FIELDS } from '../packet/field-registry';
import { Packet } from '../packet/packet';
import { scopeOf } from '../packet/scope';
import { parseField, typeOfField } from '../text/fields';
import { formatValue } from '../text/values';

export interface FieldChange {
  readonly field: string;
  /** Missing where the field is not in the packet. */
  readonly before?: string;
  readonly after?: string;
}

const STACKED = ['vlan.', 'mpls.', 'ip.'];
const HEADER_FIELDS = BUILT_IN_FIELDS.filter(({ shown }) => shown !== 'never').map(({ word }) => word);
const INNER_FIELDS = HEADER_FIELDS.filter((name) => STACKED.some((header) => name.startsWith(header)));
const FIELDS = [...HEADER_FIELDS, ...INNER_FIELDS.map((name) => `${name}@1`)]
  .map((name) => ({ name, id: parseField(name) }))
  .map(({ name, id }) => ({ name, id, field: compileField(id) }));

const SHOWN = new Map(FIELDS.map(({ name, field }) => [name, field.definition?.shown]));

/** Not worth a word in a summary. */
function isOrdinary(name: string, value: string): boolean {
  const shown = SHOWN.get(name);
  return shown === 'when changed' || (shown === 'unless zero' && (value === '0' || value === 'none'));
}

/** The parser answers for headers that are not there: a missing tag has priority 0, and the last of a stack repeats. */
function dropEchoes(fields: Map<string, string>): void {
  for (const tag of ['', '@1']) if (!fields.has(`vlan.id${tag}`)) fields.delete(`vlan.priority${tag}`);
  for (const header of STACKED) {
    const inner = [...fields.keys()].filter((name) => name.startsWith(header) && name.endsWith('@1'));
    if (inner.some((name) => fields.get(name) !== fields.get(name.replace('@1', '')))) continue;
    for (const name of inner) fields.delete(name);
  }
}

function declaredFields(declared: readonly DeclaredHeader[]): typeof FIELDS {
  const shown = declared.flatMap(fieldsOfDeclared).filter((field) => field.shown !== 'never');
  return shown.map(({ word: name }) => {
    const id = parseField(name);
    return { name, id, field: compileField(id, scopeOf(declared)) };
  });
}

/** By name. Of a frame that cannot be parsed, only the length. */
export function fieldsOf(
  frame: Uint8Array,
  startHeader: PacketHeaderId,
  declared: readonly DeclaredHeader[] = [],
  missing = 0,
): Map<string, string> {
  const packet = new Packet();
  packet.declared = new DeclaredSet(declared);
  if (!packet.parse(frame, 0, frame.length, startHeader, missing)) return new Map([['length', String(frame.length)]]);
  const value = bufferFor(FIELDS.map(({ field }) => field));
  const fields = new Map<string, string>();
  for (const { name, id, field } of [...FIELDS, ...declaredFields(declared)]) {
    const read = field.read(packet, value, 0);
    if (read < 0) continue;
    // An address is as wide as it is read, but a number has its text form at its full width.
    const width = typeOfField(id).sort === 'address' ? read : field.readKey(packet, value, 0);
    fields.set(name, String(formatValue(id, { bytes: value.slice(0, width) })));
  }
  dropEchoes(fields);
  return fields;
}

export function summaryOf(fields: ReadonlyMap<string, string>): string {
  const notable = [...fields].filter(([name, value]) => !isOrdinary(name, value));
  return notable.map(([name, value]) => `${name}=${value}`).join(' ');
}

/** The dull fields of a header that is added or removed. */
function comesOrGoesUnseen(name: string, before: string | undefined, after: string | undefined): boolean {
  return (before === undefined || after === undefined) && isOrdinary(name, before ?? after ?? '');
}

export function changesBetween(before: ReadonlyMap<string, string>, after: ReadonlyMap<string, string>): FieldChange[] {
  return [...new Set([...before.keys(), ...after.keys()])]
    .map((field) => ({ field, before: before.get(field), after: after.get(field) }))
    .filter(({ field, before, after }) => before !== after && !comesOrGoesUnseen(field, before, after));
}
