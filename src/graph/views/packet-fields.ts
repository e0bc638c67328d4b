// A frame as the fields that tables match on, read by the forwarder's own parser.
import type { PacketHeaderId } from '../../gen/forwarding/common_pb';
import { bufferFor, compileField } from '../../packet/field';
import { Packet } from '../../packet/packet';
import { FIELD_NAMES, parseField } from '../text/fields';
import { formatValue } from '../text/values';

export interface FieldChange {
  readonly field: string;
  /** Missing where the field is not in the packet. */
  readonly before?: string;
  readonly after?: string;
}

const METADATA = /^(meta\.|in\.|out\.|ndn\.scope)/;
const STACKED = /^(vlan|mpls|ip)\./;
const HEADER_FIELDS = FIELD_NAMES.filter((name) => !METADATA.test(name));
const FIELDS = [...HEADER_FIELDS, ...HEADER_FIELDS.filter((name) => STACKED.test(name)).map((name) => `${name}@1`)]
  .map((name) => ({ name, id: parseField(name) }))
  .map(({ name, id }) => ({ name, id, field: compileField(id) }));

/** Not worth a word in a summary. */
const ORDINARY = /^(ip\.version\S*|(vlan\.priority|mpls\.tc|ip\.qos|ip6\.flow|icmp\.code)(@1)?=0)$/;

/** By name. Of a frame that cannot be parsed, only the length. */
export function fieldsOf(frame: Uint8Array, startHeader: PacketHeaderId): Map<string, string> {
  const packet = new Packet();
  if (!packet.parse(frame, 0, frame.length, startHeader)) return new Map([['length', String(frame.length)]]);
  const value = bufferFor(FIELDS.map(({ field }) => field));
  const fields = new Map<string, string>();
  for (const { name, id, field } of FIELDS) {
    const width = field.read(packet, value, 0);
    if (width >= 0) fields.set(name, String(formatValue(id, { bytes: value.slice(0, width) })));
  }
  // The priority of a missing tag reads as 0.
  for (const tag of ['', '@1']) if (!fields.has(`vlan.id${tag}`)) fields.delete(`vlan.priority${tag}`);
  return fields;
}

export function summaryOf(fields: ReadonlyMap<string, string>): string {
  const words = [...fields].map(([name, value]) => `${name}=${value}`);
  return words.filter((word) => !ORDINARY.test(word)).join(' ');
}

export function changesBetween(before: ReadonlyMap<string, string>, after: ReadonlyMap<string, string>): FieldChange[] {
  return [...new Set([...before.keys(), ...after.keys()])]
    .map((field) => ({ field, before: before.get(field), after: after.get(field) }))
    .filter((change) => change.before !== change.after);
}
