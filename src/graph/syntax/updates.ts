// The actions that change a field. One of them may name several fields, and is then one action for each.
import { create } from '@bufbuild/protobuf';
import { type UpdateActionDesc, UpdateActionDescSchema, UpdateType } from '../../gen/forwarding/actions_pb';
import type { PacketFieldId } from '../../gen/forwarding/common_pb';
import { formatField } from '../../text/fields';
import { formatValue } from '../../text/values';
import { SCALAR, uint32 } from './basics';
import { type Data, type Form, isMapping, type Reader, type Schema } from './form';
import { Keys, mappingSchema } from './message';
import { BY_FIELD, field, readValue } from './packets';

/** Reads to several updates, and writes one. */
export interface UpdateForm {
  readonly type: UpdateType;
  read(node: unknown, reader: Reader): UpdateActionDesc[];
  write: Form<UpdateActionDesc>['write'];
  readonly schema: Schema;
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
function assignment(type: UpdateType): UpdateForm {
  return {
    type,
    read: (node, reader) => eachField(node, reader, (fieldId, operand) => withOperand(type, fieldId, operand, reader)),
    write: (update) => new Map([[formatField(update.fieldId), operandOf(update)]]),
    schema: { type: 'object', minProperties: 1, ...BY_FIELD },
  };
}

/** `ip.ttl` for a step of 1, or `{ meta.u8: 4 }`. */
function step(type: UpdateType): UpdateForm {
  const long = assignment(type);
  return {
    type,
    read: (node, reader) =>
      isMapping(node) ? long.read(node, reader) : [withOperand(type, field.read(node, reader), 1, reader)],
    write: (update) => (operandOf(update) === 1 ? formatField(update.fieldId) : long.write(update)),
    schema: { anyOf: [field.schema, long.schema] },
  };
}

/** `{ TO: FROM }` */
const copy: UpdateForm = {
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
const setBits: UpdateForm = {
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

export const UPDATES = {
  set: assignment(UpdateType.SET),
  copy,
  inc: step(UpdateType.INC),
  dec: step(UpdateType.DEC),
  and: assignment(UpdateType.BIT_AND),
  or: assignment(UpdateType.BIT_OR),
  'set-bits': setBits,
} as const;
