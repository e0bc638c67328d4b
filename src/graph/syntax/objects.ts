// An object is a mapping in which one key names its kind, or just that word: `blocked: counter`.
import { create } from '@bufbuild/protobuf';
import { checkAttributeName } from '../../core/attributes';
import { invalid, quote } from '../../core/errors';
import type { PacketFieldId } from '../../gen/forwarding/common_pb';
import { FlowCounterSpecSchema, type ObjectSpec, ObjectSpecSchema } from '../../gen/fwdplane/v1/graph_pb';
import { suggestion, unknownWord } from '../../text/suggest';
import { id, SCALAR } from './basics';
import { sortedBy } from './entries-form';
import { type Data, type Form, isMapping, pairsOf, type Reader, type Schema } from './form';
import type { Kind } from './kind';
import { Keys, mappingSchema, message, sparse } from './message';
import { PORTS } from './ports';
import { SET } from './sets';
import { TABLES } from './tables';

const noSettings = message(FlowCounterSpecSchema, {});

const COUNTER: Kind = {
  word: 'counter',
  about: 'Counts the packets and bytes that a `count` action gives it.',
  keys: { counter: noSettings.schema },
  read: (keys) => ({ case: 'flowCounter', value: keys.required('counter', noSettings) }),
  write: (kind) => (kind.case === 'flowCounter' ? { settings: new Map(), rest: {} } : undefined),
};

export const KINDS: readonly Kind[] = [...PORTS, ...TABLES, SET, COUNTER];
const WORDS = KINDS.map(({ word }) => word);

export const attributes: Form<Record<string, string>> = {
  read: (node, reader) =>
    Object.fromEntries(reader.pairs(node, (name, value) => [checkAttributeName(name), reader.text(value)])),
  write: (value) => new Map(sortedBy(Object.entries(value), ([name]) => name)),
  schema: { type: ['object', 'null'], additionalProperties: SCALAR },
};

function kindOf(node: object, reader: Reader): Kind {
  const keys = pairsOf(node).map(([key]) => key);
  const found = KINDS.filter(({ word }) => keys.includes(word));
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    const [first, second] = keys.filter((key) => WORDS.includes(key));
    return reader.at(node, second, () => {
      throw invalid(`it cannot be both ${quote(first)} and ${quote(second)}; is the second indented too little?`);
    });
  }
  const others = keys.filter((key) => key !== 'attributes' && !KINDS.some((kind) => Object.hasOwn(kind.keys, key)));
  const word = others.find((key) => suggestion(key, WORDS) !== '') ?? others[0];
  if (word === undefined) throw invalid(`it needs a kind: ${WORDS.join(', ')}`);
  return reader.at(node, word, () => {
    throw unknownWord('kind', word, WORDS);
  });
}

export function readObject(key: string, node: unknown, reader: Reader): ObjectSpec {
  const spec = create(ObjectSpecSchema, { id: id.read(key, reader) });
  const mapping = isMapping(node) ? node : new Map([[reader.text(node, 'a kind of object').trim(), null]]);
  const kind = kindOf(mapping, reader);
  const keys = new Keys(mapping, reader, [...Object.keys(kind.keys), 'attributes']);
  spec.kind = kind.read(keys);
  spec.attributes = keys.optional('attributes', attributes) ?? {};
  return reader.mark(spec);
}

/** `matchedAs` is for a set: the field that says how to write its members. */
export function writeObject(spec: ObjectSpec, matchedAs?: PacketFieldId): Data {
  for (const { word, write } of KINDS) {
    const written = write(spec.kind, matchedAs);
    if (written === undefined) continue;
    const rest = sparse({ attributes: attributes.write(spec.attributes), ...written.rest });
    const { settings } = written;
    return rest.size === 0 && settings instanceof Map && settings.size === 0
      ? word
      : new Map([[word, settings], ...rest]);
  }
  throw invalid(`object ${quote(spec.id)} is of a kind that this version does not know`);
}

export function objectSchema(): Schema {
  const mappings = KINDS.map(({ word, about, keys }) =>
    mappingSchema({ ...keys, [word]: { description: about, allOf: [keys[word]] }, attributes: attributes.schema }, [
      word,
    ]),
  );
  return { anyOf: [{ enum: WORDS }, ...mappings] };
}
