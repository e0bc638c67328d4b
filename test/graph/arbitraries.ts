// Random provisioning requests, as a controller would send them: messages, bytes and NIDs, with no text forms.
import { create, ScalarType } from '@bufbuild/protobuf';
import fc from 'fast-check';
import { ActionType, UpdateType } from '../../src/gen/forwarding/actions_pb';
import { PacketFieldNum, PacketFieldNumSchema } from '../../src/gen/forwarding/common_pb';
import { typeOfField } from '../../src/text/fields';
import { Name } from '../../src/tlv/name';
import { ref } from '../support/dataplane';

export const HOSTILE_IDS = [
  '<script>"\'\n{}',
  '__proto__',
  'constructor',
  'null',
  '~',
  '<<',
  '007',
  '1e3',
  'true',
  '- a: [b], #c',
  'hex:00',
  'id:x',
  'a/b c',
  '*alias',
  'a\u2028b\u0085\u202e\u007f',
  '日本語🙂',
  'entries',
  'x'.repeat(1100),
];

export const hostileText = fc.oneof(
  fc.constantFrom(...HOSTILE_IDS),
  fc.string({ unit: 'binary', minLength: 1, maxLength: 6 }).map((text) => `a${text}z`),
);

const bytesOf = (length: number) =>
  fc.oneof(
    fc.uint8Array({ minLength: length, maxLength: length }),
    fc.nat(7).map((last) => new Uint8Array(length).fill(last, length - 1)),
  );

export const nameBytes = fc
  .array(fc.uint8Array({ maxLength: 3 }), { maxLength: 3 })
  .map((components) => Name.from(components).value);

export const FIELD_NUMBERS = PacketFieldNumSchema.values
  .filter(({ localName }) => !['UNSPECIFIED', 'NONE', 'COUNT'].includes(localName))
  .map(({ number }) => number);

const instance = fc.constantFrom(0, 0, 1, 255);
export const fieldId: fc.Arbitrary<object> = fc.oneof(
  { weight: 4, arbitrary: fc.record({ field: fc.record({ fieldNum: fc.constantFrom(...FIELD_NUMBERS), instance }) }) },
  fc.constant({ field: { fieldNum: PacketFieldNum.PACKET_PORT_INPUT } }),
  fc.constant({ field: { fieldNum: PacketFieldNum.IP_ADDR_DST } }),
  fc.record({
    bytes: fc.record({
      headerGroup: fc.integer({ min: 2, max: 7 }),
      offset: fc.nat(300),
      size: fc.integer({ min: 1, max: 70 }),
      instance,
    }),
  }),
);

function valueFor(id): fc.Arbitrary<Uint8Array> {
  const { sort, width } = typeOfField(id);
  if (sort === 'name') return nameBytes;
  return width === 16 ? fc.oneof(bytesOf(4), bytesOf(16)) : bytesOf(id.bytes?.size ?? width);
}

const prefixMask = (width: number) =>
  fc
    .nat(width * 8)
    .map((bits) => new Uint8Array(width).map((_, at) => 0xff00 >> Math.min(Math.max(bits - at * 8, 0), 8)));

export const exactField = (id) => valueFor(id).map((bytes) => ({ fieldId: id, bytes }));

export const prefixField = (id) =>
  exactField(id).chain((field) =>
    typeOfField(id).sort === 'name'
      ? fc.constant(field)
      : prefixMask(field.bytes.length).map((masks) => ({ ...field, masks })),
  );

export const maskedField = fieldId.chain((id) =>
  fc.oneof(
    exactField(id),
    prefixField(id),
    fc
      .oneof(valueFor(id), bytesOf(1))
      .chain((bytes) =>
        fc.record({ fieldId: fc.constant(id), bytes: fc.constant(bytes), masks: bytesOf(bytes.length) }),
      ),
  ),
);

const update = fieldId.chain((id) =>
  fc.oneof(
    fc.record({
      fieldId: fc.constant(id),
      type: fc.constantFrom(
        UpdateType.SET,
        UpdateType.SET,
        UpdateType.INC,
        UpdateType.DEC,
        UpdateType.BIT_AND,
        UpdateType.BIT_OR,
      ),
      value: fc.oneof(valueFor(id), fc.uint8Array({ minLength: 1, maxLength: 20 })),
    }),
    fc.record({ fieldId: fc.constant(id), type: fc.constant(UpdateType.COPY), field: fieldId }),
    fc.record({
      fieldId: fc.constant(id),
      type: fc.constant(UpdateType.BIT_WRITE),
      value: valueFor(id),
      bitOffset: fc.nat(4),
      bitCount: fc.nat(8),
    }),
  ),
);

/** `ids` names the objects that actions may use. */
export function actionLists(ids: Record<string, string>) {
  const port = fc.constantFrom(ref(ids.fake), ref(ids.cpu), ref(ids.aggregate));
  const fieldIds = fc.array(fieldId, { maxLength: 2 });
  const headerId = fc.constantFrom(3, 4, 5, 6, 7, 8, 9, 10, 15, 16, 19, 20);
  const action = (actionType, name?, value?) =>
    fc.record({
      actionType: fc.constant(actionType),
      onEvaluate: fc.constantFrom(false, false, true),
      ...(name && { action: fc.record({ case: fc.constant(name), value }) }),
    });
  const onTable = (type, name, table) => action(type, name, fc.constant({ tableId: ref(table) }));
  const T = ActionType;
  return fc.letrec((tie) => ({
    list: fc.array(fc.oneof({ maxDepth: 2 }, tie('leaf'), tie('leaf'), tie('leaf'), tie('nested')), { maxLength: 3 }),
    leaf: fc.oneof(
      fc.oneof(
        ...[T.DROP, T.CONTINUE, T.OUTPUT, T.EVALUATE, T.DEBUG, T.SWAP_OUTPUT_INTERNAL_EXTERNAL, T.NDN_ADMIT].map(
          (type) => action(type),
        ),
      ),
      action(T.TRANSMIT, 'transmit', fc.record({ portId: port, immediate: fc.boolean() })),
      action(T.RATE, 'rate', fc.record({ burstBytes: fc.nat(), rateBps: fc.nat() })),
      action(T.ENCAP, 'encap', fc.record({ headerId })),
      action(T.DECAP, 'decap', fc.record({ headerId })),
      { weight: 4, arbitrary: action(T.UPDATE, 'update', update) },
      action(T.REPARSE, 'reparse', fc.record({ headerId, fieldIds, prepend: fc.uint8Array({ maxLength: 3 }) })),
      action(T.FLOW_COUNTER, 'flow', fc.constant({ counterId: ref(ids.counter) })),
      action(T.NDN_RECEIVE, 'ndnReceive', fc.constant({ portId: ref(ids.face) })),
      onTable(T.LOOKUP, 'lookup', ids.exact),
      onTable(T.BRIDGE_LEARN, 'bridge', ids.bridge),
      fc.oneof(
        ...[T.PIT_INSERT, T.PIT_MATCH, T.PIT_SATISFY, T.PIT_NACK].map((type) => onTable(type, 'ndnTable', ids.pit)),
        ...[T.CS_LOOKUP, T.CS_INSERT].map((type) => onTable(type, 'ndnTable', ids.cs)),
        onTable(T.FIB_FORWARD, 'ndnTable', ids.fib),
      ),
    ),
    nested: fc.oneof(
      action(
        T.MIRROR,
        'mirror',
        fc.record({ actions: tie('list'), portId: port, portAction: fc.nat(3), fieldIds }, { requiredKeys: [] }),
      ),
      action(
        T.SELECT_ACTION_LIST,
        'select',
        fc.record({
          selectAlgorithm: fc.constantFrom(2, 3, 5),
          fieldIds,
          actionLists: fc.array(fc.record({ actions: tie('list'), weight: fc.constantFrom(0n, 1n, 3n) }), {
            minLength: 1,
            maxLength: 2,
          }),
        }),
      ),
    ),
  })).list;
}

function scalar(type: ScalarType) {
  if (type === ScalarType.STRING) return hostileText;
  if (type === ScalarType.BYTES) return fc.uint8Array();
  if (type === ScalarType.BOOL) return fc.boolean();
  if (type === ScalarType.UINT64) return fc.bigInt(0n, 2n ** 64n - 1n);
  return fc.nat(type === ScalarType.UINT32 ? 2 ** 32 - 1 : 2 ** 31 - 1);
}

/** The fields that hold less than their type could. */
const NARROW_FIELDS = {
  prefix: nameBytes,
  default_hop_limit: fc.nat(255),
  policy_settings: hostileText.map((text) => JSON.stringify({ text })),
  readvertise: fc.constantFrom({ word: 'nlsr' }, { word: 'hub', settings: '{"cost":1}' }, { word: 'of-a-plugin' }),
};

/** Made from the descriptor, so that a field added to a proto fails the tests until it has a syntax. */
export function anyMessage(desc, present = true) {
  if (desc.name === 'PacketFieldId') return fieldId;
  const wrapsId = desc.name.endsWith('Id');
  const members = desc.fields.map((field) => {
    const one =
      NARROW_FIELDS[field.name] ??
      (field.message
        ? anyMessage(field.message, false)
        : field.enum
          ? fc.constantFrom(...field.enum.values.map(({ number }) => number))
          : scalar(field.scalar));
    return [field.localName, field.fieldKind === 'list' ? fc.array(one, { maxLength: 2 }) : one];
  });
  const requiredKeys = members
    .map(([name]) => name)
    .filter((name) => wrapsId || (present && ['uri', 'face', 'strategy'].includes(name)));
  return fc.record(Object.fromEntries(members), { requiredKeys }).map((init) => create(desc, init));
}
