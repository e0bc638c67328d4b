// The forms of fields, values and the other things that speak of packets.
import { create } from '@bufbuild/protobuf';
import { invalid, quote, within } from '../core/errors';
import {
  type PacketFieldBytes,
  PacketFieldBytesSchema,
  type PacketFieldId,
  type PacketFieldMaskedBytes,
  PacketFieldMaskedBytesSchema,
  PacketHeaderId,
  PortAction,
  type PortId,
  PortIdSchema,
  type TableId,
  TableIdSchema,
} from '../gen/forwarding/common_pb';
import { formatHex, HEX_MARK, parseHex } from '../text/addresses';
import { FIELD_NAMES, type FieldName, formatField, GROUP_NAMES, parseField, typeOfField } from '../text/fields';
import { bytesToNumber } from '../text/numbers';
import { NAME } from '../text/value-types';
import { formatValue, parseValue, type Value } from '../text/values';
import { isBytes, NO_BYTES } from '../tlv/bytes';
import { choice, definition, list, mapped, pairList, referenceIn, SCALAR, text } from './basics';
import type { Form, Many, Reader, Schema } from './form';

/** `'10.0.0.0/8'`, `'02:00:00:00:00:01'`, `'/a/b'`, `'tcp'`, a port's ID, a number, or the bytes themselves. */
export type FieldValue = string | number | bigint | Uint8Array;
export type FieldValues = { readonly [field in FieldName]?: FieldValue };

export const port: Form<PortId, string> = referenceIn(PortIdSchema);
export const table: Form<TableId, string> = referenceIn(TableIdSchema);
export const header = { ...choice('header', PacketHeaderId), looks: 'a header' };
export const portAction = choice('way into a port', PortAction);

export const field: Form<PacketFieldId, FieldName> = {
  looks: 'a field',
  read(node, reader) {
    const plugged = reader.kinds.all('field').map(({ word }) => word);
    const id = parseField(reader.text(node, 'a field').trim(), plugged);
    if (id.named?.header !== undefined) reader.mention(id.named.header.id);
    return id;
  },
  write: formatField,
  schema: definition('field'),
};
export const fields: Form<PacketFieldId[], Many<FieldName>> = {
  ...list(field),
  looks: 'fields',
  schema: definition('fields'),
};

export const bytes: Form<Uint8Array, string | Uint8Array> = {
  looks: 'bytes in hex',
  read: (node, reader) => (isBytes(node) ? node : parseHex(reader.text(node, 'bytes in hex'))),
  write: formatHex,
  schema: SCALAR,
};

/** The TLV value of an NDN name. */
export const name: Form<Uint8Array, string> = mapped(
  { ...text, looks: 'an NDN name' },
  (uri) => (uri.startsWith(HEX_MARK) ? parseHex(uri) : NAME.parse(uri.trim())),
  (value) => String(NAME.format(value) ?? formatHex(value)),
);

/** The schema of a mapping from fields to scalars. */
export const BY_FIELD: Schema = { propertyNames: field.schema, additionalProperties: SCALAR };

export function fieldDefinitions(plugged: readonly string[]): Record<string, Schema> {
  const anyOf = (words: readonly string[]): string => `(${words.join('|').replaceAll('.', '\\.')})`;
  const pattern = `^(${anyOf(FIELD_NAMES)}|${anyOf(GROUP_NAMES)}\\+\\w+:\\w+)(@(inner|[0-9]+))?$`;
  const declared = `^(?!${anyOf([...new Set(FIELD_NAMES.map((name) => name.split('.')[0]))])}\\.)[\\w-]+\\.[\\w-]+$`;
  const patterns = [pattern, declared].map((each) => ({ type: 'string', pattern: each }));
  // The enum is what an editor offers; the patterns also allow instances, byte fields and those of declared headers.
  return { field: { anyOf: [{ enum: [...FIELD_NAMES, ...plugged] }, ...patterns] }, fields: list(field).schema };
}

function readMaskedValue(id: PacketFieldId | undefined, node: unknown, reader: Reader): Value {
  if (isBytes(node)) return { bytes: node, masks: NO_BYTES, objectId: '' };
  const written = reader.text(node, 'a value').trim();
  const value = id === undefined ? parseValue(id, written) : within(formatField(id), () => parseValue(id, written));
  if (value.objectId !== '') reader.mention(value.objectId);
  return value;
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

const IP4_WITH_MASK = /\/\s*\d+\./;

/** Zeros and then ones, as a Cisco ACL has it, and the zeros hide bits that the address has set. */
function isWildcard({ bytes, masks }: Value): boolean {
  const mask = bytesToNumber(masks);
  return (mask & (mask + 1n)) === 0n && bytesToNumber(bytes) > mask;
}

export const readMasked: ReadMatched<PacketFieldMaskedBytes> = (fieldId, node, reader) => {
  const value = readMaskedValue(fieldId, node, reader);
  if (typeof node === 'string' && IP4_WITH_MASK.test(node) && isWildcard(value)) {
    const meant = formatValue(fieldId, { bytes: value.bytes, masks: value.masks.map((byte) => ~byte) });
    reader.warn(`${quote(node)} has a wildcard for a mask, in which the ones are what counts; did you mean ${meant}?`);
  }
  // Where a mask may be given, flags that are not named do not count.
  const mayListFlags = typeof node === 'string' && value.masks.length === 0 && value.objectId === '';
  const masks = (mayListFlags && typeOfField(fieldId).maskOfFlags?.(node.trim())) || value.masks;
  return create(PacketFieldMaskedBytesSchema, { fieldId, ...value, masks });
};

/** `{ ip.dst: 10.0.0.0/8, ip.proto: tcp }` */
export function match<T extends Matched>(read: ReadMatched<T>): Form<T[], Many<FieldValues>> {
  return pairList({
    read: (key, node, reader) => read(field.read(key, reader), node, reader),
    write: (value) => [formatField(value.fieldId), formatValue(value.fieldId, value)],
    schema: BY_FIELD,
  });
}
