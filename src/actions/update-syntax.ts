// How the actions that change a field are written.
import { create } from '@bufbuild/protobuf';
import { type UpdateActionDesc, UpdateActionDescSchema, UpdateType } from '../gen/forwarding/actions_pb';
import type { PacketFieldId } from '../gen/forwarding/common_pb';
import { SCALAR, uint32 } from '../syntax/basics';
import { type Data, isMapping, type Reader, type Schema } from '../syntax/form';
import { Keys } from '../syntax/keys';
import { BY_FIELD, type FieldValue, type FieldValues, field, readValue } from '../syntax/packets';
import { mappingSchema } from '../syntax/settings';
import { type FieldName, formatField } from '../text/fields';
import { formatValue } from '../text/values';

/** One word may name several fields, so it reads to several updates. They are written one at a time. */
export interface UpdateForm<Input> {
  readonly type: UpdateType;
  readonly looks: string;
  read(node: unknown, reader: Reader): UpdateActionDesc[];
  write(update: UpdateActionDesc): Data;
  readonly schema: Schema;
  readonly input?: Input;
}

function withOperand(type: UpdateType, fieldId: PacketFieldId, node: unknown, reader: Reader): UpdateActionDesc {
  const { bytes: value, objectId } = readValue(fieldId, node, reader);
  return create(UpdateActionDescSchema, { type, fieldId, value, objectId });
}

const operandOf = ({ fieldId, value: bytes, objectId }: UpdateActionDesc): Data =>
  formatValue(fieldId, { bytes, objectId });

function eachField(
  node: unknown,
  reader: Reader,
  read: (fieldId: PacketFieldId, operand: unknown) => UpdateActionDesc,
): UpdateActionDesc[] {
  const updates = isMapping(node) ? reader.pairs(node, (key, operand) => read(field.read(key, reader), operand)) : [];
  if (updates.length === 0) throw reader.expected('a mapping of one or more fields', node);
  return updates;
}

/** `{ eth.dst: 02:00:00:00:00:01 }` */
export function assignment(type: UpdateType): UpdateForm<FieldValues> {
  return {
    looks: '`{ FIELD: VALUE }`',
    type,
    read: (node, reader) => eachField(node, reader, (fieldId, operand) => withOperand(type, fieldId, operand, reader)),
    write: (update) => new Map([[formatField(update.fieldId), operandOf(update)]]),
    schema: { type: 'object', minProperties: 1, ...BY_FIELD },
  };
}

/** `ip.ttl` for a step of 1, or `{ meta.u8: 4 }`. */
export function step(type: UpdateType): UpdateForm<FieldName | FieldValues> {
  const long = assignment(type);
  return {
    looks: 'a field, or `{ FIELD: STEP }`',
    type,
    read: (node, reader) =>
      isMapping(node) ? long.read(node, reader) : [withOperand(type, field.read(node, reader), 1, reader)],
    write: (update) => (operandOf(update) === 1 ? formatField(update.fieldId) : long.write(update)),
    schema: { anyOf: [field.schema, long.schema] },
  };
}

export const copying: UpdateForm<{ readonly [to in FieldName]?: FieldName }> = {
  looks: '`{ TO: FROM }`',
  type: UpdateType.COPY,
  read: (node, reader) =>
    eachField(node, reader, (fieldId, source) =>
      create(UpdateActionDescSchema, { type: UpdateType.COPY, fieldId, field: field.read(source, reader) }),
    ),
  write: (update) => new Map([[formatField(update.fieldId), formatField(update.field)]]),
  schema: { type: 'object', minProperties: 1, propertyNames: field.schema, additionalProperties: field.schema },
};

const BIT_KEYS = { field: field.schema, value: SCALAR, offset: uint32.schema, count: uint32.schema };

/** `{ field: ip.qos, value: 46, offset: 2, count: 6 }` */
export const bitWriting: UpdateForm<{ field: FieldName; value: FieldValue; offset?: number; count: number }> = {
  looks: '`{ field, value, offset, count }`',
  type: UpdateType.BIT_WRITE,
  read(node, reader) {
    const keys = new Keys(node, reader, Object.keys(BIT_KEYS));
    const fieldId = keys.required('field', field);
    const update = keys.required('value', {
      read: (value) => withOperand(UpdateType.BIT_WRITE, fieldId, value, reader),
    });
    return [{ ...update, bitOffset: keys.optional('offset', uint32) ?? 0, bitCount: keys.required('count', uint32) }];
  },
  write: (update) =>
    new Map<string, Data>([
      ['field', formatField(update.fieldId)],
      ['value', operandOf(update)],
      ['offset', update.bitOffset],
      ['count', update.bitCount],
    ]),
  schema: mappingSchema(BIT_KEYS, ['field', 'value', 'count']),
};
