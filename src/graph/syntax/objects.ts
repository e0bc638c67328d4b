// An object is a mapping in which one key names its kind, or just that word: `blocked: counter`.

import { create } from '@bufbuild/protobuf';
import { checkAttributeName } from '../../core/attributes';
import type { Catalog } from '../../core/catalog';
import { invalid, quote } from '../../core/errors';
import { type ObjectSpec, ObjectSpecSchema } from '../../gen/fwdplane/v1/graph_pb';
import type { ObjectSyntax } from '../../kinds/definition';
import { foreignKinds } from '../../kinds/foreign';
import { objectKinds } from '../../provision/kinds';
import { id, SCALAR } from '../../syntax/basics';
import { sortedBy } from '../../syntax/entries-form';
import { type Data, type Form, isMapping, pairsOf, type Reader, type Schema } from '../../syntax/form';
import { Keys, sparse } from '../../syntax/keys';
import { described, mappingSchema } from '../../syntax/settings';
import { suggestion, unknownWord } from '../../text/suggest';

export const attributes: Form<Record<string, string>> = {
  read: (node, reader) =>
    Object.fromEntries(reader.pairs(node, (name, value) => [checkAttributeName(name), reader.text(value)])),
  write: (value) => new Map(sortedBy(Object.entries(value), ([name]) => name)),
  schema: { type: ['object', 'null'], additionalProperties: SCALAR },
};

function kindOf(node: object, reader: Reader): ObjectSyntax {
  const all = objectKinds(reader.kinds);
  const words = all.map(({ word }) => word);
  const keys = pairsOf(node).map(([key]) => key);
  const found = all.filter(({ word }) => keys.includes(word));
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    const [first, second] = keys.filter((key) => words.includes(key));
    return reader.at(node, second, () => {
      throw invalid(`it cannot be both ${quote(first)} and ${quote(second)}; is the second indented too little?`);
    });
  }
  const others = keys.filter((key) => key !== 'attributes' && !all.some(({ beside }) => Object.hasOwn(beside, key)));
  const word = others.find((key) => suggestion(key, words) !== '') ?? others[0];
  if (word === undefined) throw invalid(`it needs a kind: ${words.join(', ')}`);
  return reader.at(node, word, () => {
    throw unknownWord('kind', word, words);
  });
}

export function readObject(key: string, node: unknown, reader: Reader): ObjectSpec {
  const spec = create(ObjectSpecSchema, { id: id.read(key, reader) });
  const mapping = isMapping(node) ? node : new Map([[reader.text(node, 'a kind of object').trim(), null]]);
  const kind = kindOf(mapping, reader);
  const keys = new Keys(mapping, reader, [kind.word, ...Object.keys(kind.beside), 'attributes']);
  spec.kind = kind.read(keys);
  spec.attributes = keys.optional('attributes', attributes) ?? {};
  return reader.mark(spec);
}

/** The stand-in for a kind that only the server knows. */
function foreignKindOf({ kind }: ObjectSpec): ObjectSyntax[] {
  if (kind.case === 'open') return [foreignKinds(kind.value.word).object];
  if (kind.case !== 'port' && kind.case !== 'table') return [];
  const settings = kind.case === 'port' ? kind.value.desc?.port : kind.value.desc?.table;
  return settings?.case === 'open' ? [foreignKinds(settings.value.word)[kind.case]] : [];
}

export function writeObject(spec: ObjectSpec, kinds: Catalog, others: readonly ObjectSpec[]): Data {
  for (const { word, write } of [...objectKinds(kinds), ...foreignKindOf(spec)]) {
    const written = write(spec, kinds, others);
    if (written === undefined) continue;
    const rest = sparse({ attributes: attributes.write(spec.attributes, kinds), ...written.beside });
    // Not among those, where false means the same as nothing.
    const enabled = spec.kind.case === 'port' ? spec.kind.value.enabled : undefined;
    if (enabled !== undefined) rest.set('enabled', enabled);
    const { settings } = written;
    return rest.size === 0 && settings instanceof Map && settings.size === 0
      ? word
      : new Map([[word, settings], ...rest]);
  }
  throw invalid(`object ${quote(spec.id)} is of a kind that this version does not know`);
}

export function objectSchema(kinds: Catalog): Schema {
  const all = objectKinds(kinds);
  const mappings = all.map(({ word, about, settings, beside }) =>
    mappingSchema({ [word]: described(about, settings.schema), ...beside, attributes: attributes.schema }, [word]),
  );
  return { anyOf: [{ enum: all.map(({ word }) => word) }, ...mappings] };
}
