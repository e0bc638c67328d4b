// What a flow entry matches: for each field a value with a mask, a range such as `1024-65535`, or a list of those.
import { create } from '@bufbuild/protobuf';
import { invalid } from '../core/errors';
import type { PacketFieldId, PacketFieldMaskedBytes } from '../gen/forwarding/common_pb';
import {
  type FlowChoice,
  FlowChoiceSchema,
  type FlowCondition,
  FlowConditionSchema,
} from '../gen/forwarding/tables_pb';
import { type FieldName, formatField, typeOfField } from '../text/fields';
import { formatValue } from '../text/values';
import { pairList, SCALAR } from './basics';
import { type Data, isList, type Many, type Reader } from './form';
import { type FieldValue, field, readExact, readMasked } from './packets';

export type FlowValues = { readonly [field in FieldName]?: Many<FieldValue> };
type FlowTest = PacketFieldMaskedBytes | FlowCondition;

const isCondition = (test: FlowTest): test is FlowCondition => 'choices' in test;

/** Two numbers, or two addresses. Words, IDs and names may have dashes of their own. */
const RANGE = /^(\d\w*|[\da-f]*[.:][\da-f.:]*)\s*-\s*(\d\w*|[\da-f]*[.:][\da-f.:]*)$/i;
/** A MAC address, as some switches write it. */
const MAC_WITH_A_DASH = /^[\da-f]{4}[-.][\da-f]{4}[-.][\da-f]{4}$/i;

function readChoice(id: PacketFieldId, node: unknown, reader: Reader): FlowChoice {
  const { sort } = typeOfField(id);
  const mayBeRange =
    typeof node === 'string' && (sort === 'number' || sort === 'address') && !MAC_WITH_A_DASH.test(node);
  const [, first, last] = (mayBeRange && RANGE.exec(node.trim())) || [];
  if (last === undefined) return create(FlowChoiceSchema, { value: readMasked(id, node, reader) });
  const value = { fieldId: id, bytes: readExact(id, first, reader).bytes };
  return create(FlowChoiceSchema, { value, last: readExact(id, last, reader).bytes });
}

function readTest(id: PacketFieldId, node: unknown, reader: Reader): FlowTest {
  const choices = isList(node)
    ? reader.items(node, (item) => readChoice(id, item, reader))
    : [readChoice(id, node, reader)];
  if (choices.length === 0) throw invalid(`${formatField(id)} has an empty list, which nothing can match`);
  const [{ value, last }] = choices;
  return !isList(node) && last.length === 0 && value !== undefined ? value : create(FlowConditionSchema, { choices });
}

function writeChoice({ value, last }: FlowChoice): string | number {
  const first = formatValue(value?.fieldId, value ?? {});
  return last.length === 0 ? first : `${first}-${formatValue(value?.fieldId, { bytes: last })}`;
}

function writeTest(test: FlowTest): [string, Data] {
  if (!isCondition(test)) return [formatField(test.fieldId), formatValue(test.fieldId, test)];
  const { choices } = test;
  const isOneRange = choices.length === 1 && choices[0].last.length > 0;
  return [formatField(choices[0]?.value?.fieldId), isOneRange ? writeChoice(choices[0]) : choices.map(writeChoice)];
}

const testList = pairList<FlowTest, Many<FlowValues>>({
  read: (key, node, reader) => readTest(field.read(key, reader), node, reader),
  write: writeTest,
  schema: {
    propertyNames: field.schema,
    additionalProperties: { anyOf: [SCALAR, { type: 'array', items: SCALAR, minItems: 1 }] },
  },
});

/** Addresses in ::/96, and so `::/0`, may be of either family. */
const OTHER_FAMILY = new Map([
  ['icmp', { address: /^[\da-f]+:/, family: 'IPv6', meant: 'icmp6' }],
  ['icmp6', { address: /^[1-9]\d*\./, family: 'IPv4', meant: 'icmp' }],
]);

/** Each IP version has its own ICMP, with its own protocol number. */
function wrongIcmp(tests: readonly FlowTest[]): string | undefined {
  const proto = tests.find((test) => !isCondition(test) && formatField(test.fieldId) === 'ip.proto');
  const word = proto && String(writeTest(proto)[1]);
  const other = word && OTHER_FAMILY.get(word);
  if (!other) return undefined;
  const isOther = (value: Data): boolean => [value].flat().every((each) => other.address.test(String(each)));
  const [name] = tests.map(writeTest).find(([name, value]) => /^ip\.(src|dst)$/.test(name) && isOther(value)) ?? [];
  return name && `${name} is ${other.family}, which does not carry \`${word}\`; did you mean \`${other.meant}\`?`;
}

export const flowMatch: typeof testList = {
  ...testList,
  read(node, reader) {
    const tests = testList.read(node, reader);
    const flaw = reader.review && wrongIcmp(tests);
    if (flaw) reader.warn(flaw);
    return tests;
  },
};

/** The two members of FlowEntryDesc that hold them. */
export function sortTests(tests: readonly FlowTest[] = []): {
  fields: PacketFieldMaskedBytes[];
  conditions: FlowCondition[];
} {
  return {
    fields: tests.filter((test): test is PacketFieldMaskedBytes => !isCondition(test)),
    conditions: tests.filter(isCondition),
  };
}
