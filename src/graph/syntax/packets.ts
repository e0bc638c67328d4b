// The forms of fields, values and the other things that speak of packets.
import { create } from '@bufbuild/protobuf';
import { invalid, quote, within } from '../../core/errors';
import {
  type PacketFieldBytes,
  PacketFieldBytesSchema,
  type PacketFieldId,
  type PacketFieldMaskedBytes,
  PacketFieldMaskedBytesSchema,
  type PacketHeaderId,
  PacketHeaderIdSchema,
  type PortAction,
  PortActionSchema,
  type PortId,
  PortIdSchema,
  type TableId,
  TableIdSchema,
} from '../../gen/forwarding/common_pb';
import { formatHex, HEX_MARK, parseHex } from '../../text/addresses';
import { FIELD_NAMES, formatField, GROUP_NAMES, parseField } from '../../text/fields';
import { NAME } from '../../text/value-types';
import { formatValue, parseValue, type Value } from '../../text/values';
import { isBytes, NO_BYTES } from '../../tlv/bytes';
import { choice, definition, list, mapped, pairList, reference, SCALAR, text, wordsOf } from './basics';
import type { Form, Reader, Schema } from './form';

export const port: Form<PortId> = reference(PortIdSchema);
export const table: Form<TableId> = reference(TableIdSchema);
export const header: Form<PacketHeaderId> = choice('header', wordsOf(PacketHeaderIdSchema));
export const portAction: Form<PortAction> = choice('way into a port', wordsOf(PortActionSchema));

export const field: Form<PacketFieldId> = {
  read: (node, reader) => parseField(reader.text(node, 'a field').trim()),
  write: formatField,
  schema: definition('field'),
};
export const fields: Form<PacketFieldId[]> = { ...list(field), schema: definition('fields') };

export const bytes: Form<Uint8Array> = {
  read: (node, reader) => (isBytes(node) ? node : parseHex(reader.text(node, 'bytes in hex'))),
  write: formatHex,
  schema: SCALAR,
};

/** The TLV value of an NDN name. */
export const name: Form<Uint8Array> = mapped(
  text,
  (uri) => (uri.startsWith(HEX_MARK) ? parseHex(uri) : NAME.parse(uri.trim())),
  (value) => String(NAME.format(value) ?? formatHex(value)),
);

/** The schema of a mapping from fields to scalars. */
export const BY_FIELD: Schema = { propertyNames: field.schema, additionalProperties: SCALAR };

export function fieldDefinitions(): Record<string, Schema> {
  const anyOf = (words: readonly string[]): string => `(${words.join('|').replaceAll('.', '\\.')})`;
  const pattern = `^(${anyOf(FIELD_NAMES)}|${anyOf(GROUP_NAMES)}\\+\\w+:\\w+)(@(inner|[0-9]+))?$`;
  // The enum is what an editor offers; the pattern also allows instances and byte fields.
  return { field: { anyOf: [{ enum: FIELD_NAMES }, { type: 'string', pattern }] }, fields: list(field).schema };
}

function readMaskedValue(id: PacketFieldId | undefined, node: unknown, reader: Reader): Value {
  if (isBytes(node)) return { bytes: node, masks: NO_BYTES, objectId: '' };
  const written = reader.text(node, 'a value').trim();
  return id === undefined ? parseValue(id, written) : within(formatField(id), () => parseValue(id, written));
}

export function readValue(id: PacketFieldId | undefined, node: unknown, reader: Reader): Value {
  const value = readMaskedValue(id, node, reader);
  if (value.masks.every((byte) => byte === 0xff)) return value;
  throw invalid(`${quote(String(node))} has a mask, which only prefix and flow entries take`);
}

/** One field of a key, with a mask or without. */
export type Matched = Pick<PacketFieldMaskedBytes, 'fieldId' | 'bytes' | 'objectId'> & { masks?: Uint8Array };
export type ReadMatched<T> = (fieldId: PacketFieldId, node: unknown, reader: Reader) => T;

export const readExact: ReadMatched<PacketFieldBytes> = (fieldId, node, reader) => {
  const { bytes, objectId } = readValue(fieldId, node, reader);
  return create(PacketFieldBytesSchema, { fieldId, bytes, objectId });
};

export const readMasked: ReadMatched<PacketFieldMaskedBytes> = (fieldId, node, reader) =>
  create(PacketFieldMaskedBytesSchema, { fieldId, ...readMaskedValue(fieldId, node, reader) });

/** `{ ip.dst: 10.0.0.0/8, ip.proto: tcp }` */
export function match<T extends Matched>(read: ReadMatched<T>): Form<T[]> {
  return pairList({
    read: (key, node, reader) => read(field.read(key, reader), node, reader),
    write: (value) => [formatField(value.fieldId), formatValue(value.fieldId, value)],
    schema: BY_FIELD,
  });
}
