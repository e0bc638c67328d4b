// A set: `{ set: ip.src, members: [10.0.0.1] }`. The field only says how the members are written.

import { create } from '@bufbuild/protobuf';
import type { PacketFieldId } from '../gen/forwarding/common_pb';
import { type ObjectSpec, SetSpecSchema } from '../gen/fwdplane/v1/graph_pb';
import type { Use } from '../kinds/definition';
import type { ObjectKind } from '../kinds/object';
import { oneOrMany, SCALAR } from '../syntax/basics';
import { sortedBy } from '../syntax/entries-form';
import { type Data, isMapping, type Many, pairsOf, type Reader } from '../syntax/form';
import { type FieldValue, field, readValue } from '../syntax/packets';
import { formatHex, HEX_MARK } from '../text/addresses';
import { type FieldName, formatField, typeOfField } from '../text/fields';
import { IP } from '../text/value-types';
import { formatValue, type Value } from '../text/values';
import { isBytes, toByteString } from '../tlv/bytes';

const IP4_PADDING = 12;

/** A member is compared with the field as a key, in which an IPv4 address has zeros in front. */
function readMember(id: PacketFieldId | undefined, node: unknown, reader: Reader): Value {
  const value = readValue(id, node, reader);
  const raw = isBytes(node) || String(node).trim().startsWith(HEX_MARK);
  if (raw || typeOfField(id) !== IP || value.bytes.length !== 4) return value;
  return { ...value, bytes: Uint8Array.of(...new Uint8Array(IP4_PADDING), ...value.bytes) };
}

function writeMember(id: PacketFieldId | undefined, bytes: Uint8Array): Data {
  if (typeOfField(id) !== IP) return formatValue(id, { bytes });
  if (bytes.length !== IP.width) return formatHex(bytes);
  const isIp4 = bytes.findIndex((byte) => byte !== 0) === IP4_PADDING;
  return formatValue(id, { bytes: isIp4 ? bytes.subarray(IP4_PADDING) : bytes });
}

function readType(node: unknown, reader: Reader): PacketFieldId | undefined {
  return node === null || (isMapping(node) && pairsOf(node).length === 0) ? undefined : field.read(node, reader);
}

/** A field that the flow entries of these objects compare with the set. */
function matchedAs(set: string, objects: readonly ObjectSpec[]): PacketFieldId | undefined {
  for (const { kind } of objects) {
    for (const { entryDesc } of kind.case === 'table' ? kind.value.entries : []) {
      if (entryDesc?.entry.case !== 'flow') break;
      const found = entryDesc.entry.value.qualifiers.find(({ setId }) => setId?.objectId?.id.trim() === set);
      if (found !== undefined) return found.fieldId;
    }
  }
  return undefined;
}

export const set: ObjectKind<Use<'set', FieldName | Record<string, never> | null, { members?: Many<FieldValue> }>> = {
  category: 'object',
  word: 'set',
  about: 'Values for the `in` of flow entries, under `members`.',
  gauges: { members: 'values that it has' },
  settings: {
    ...field,
    looks: 'the field that says how they are written. Without one, they are `hex:` or `id:`',
    schema: { anyOf: [field.schema, { type: ['object', 'null'], maxProperties: 0 }] },
  },
  beside: { members: oneOrMany(SCALAR) },
  read(keys) {
    const id = keys.required('set', { read: readType });
    const values =
      keys.optional('members', {
        read: (node, reader) => reader.items(node, (item) => readMember(id, item, reader)),
      }) ?? [];
    const members = values.filter(({ objectId }) => objectId === '').map(({ bytes }) => bytes);
    const memberIds = values.map(({ objectId }) => objectId).filter(Boolean);
    return { case: 'set', value: create(SetSpecSchema, { members, memberIds }) };
  },
  write({ id: setId, kind: { case: kind, value } }, _kinds, others) {
    if (kind !== 'set') return undefined;
    const id = matchedAs(setId, others);
    const members = [
      ...value.memberIds.toSorted().map((objectId) => formatValue(id, { objectId })),
      ...sortedBy(value.members, toByteString).map((bytes) => writeMember(id, bytes)),
    ];
    return { settings: id === undefined ? new Map() : formatField(id), beside: { members } };
  },
};
