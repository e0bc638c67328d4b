// A whole graph file.
import { create } from '@bufbuild/protobuf';
import { invalid, quote } from '../../core/errors';
import type { PacketFieldId } from '../../gen/forwarding/common_pb';
import { type Graph, GraphSchema, type ObjectSpec } from '../../gen/fwdplane/v1/graph_pb';
import { actionDefinitions } from './actions';
import { BASIC_DEFINITIONS } from './basics';
import { type Data, type Form, isMapping, pairsOf, type Reader, type Schema } from './form';
import { Keys, mappingSchema, sparse } from './message';
import { attributes, objectSchema, readObject, writeObject } from './objects';
import { fieldDefinitions } from './packets';

const VERSION = 1;

/** Before all else, since another version may have other keys. */
function checkVersion(node: object, reader: Reader): void {
  const version = pairsOf(node).find(([key]) => key === 'version');
  if (version === undefined) return;
  reader.at(node, 'version', () => {
    const written = reader.text(version[1], 'a number');
    if (Number(written) !== VERSION)
      throw invalid(`version ${quote(written)} is unknown: this fwdplane reads version ${VERSION}`);
  });
}

export const objects: Pick<Form<ObjectSpec[]>, 'read'> = {
  read: (node, reader) => reader.pairs(node, (key, value) => readObject(key, value, reader)),
};

export function readDocument(node: unknown, reader: Reader): Graph {
  if (node === null) throw invalid(`the file is empty; a graph begins with "version: ${VERSION}"`);
  if (!isMapping(node)) throw reader.expected(`a mapping that begins with "version: ${VERSION}"`, node);
  checkVersion(node, reader);
  const keys = new Keys(node, reader, ['version', 'attributes', 'objects', 'anchors', '$schema']);
  if (keys.optional('version', { read: () => true }) === undefined) throw invalid(`"version: ${VERSION}" is missing`);
  const graph = create(GraphSchema);
  graph.attributes = keys.optional('attributes', attributes) ?? {};
  graph.objects = keys.optional('objects', objects) ?? [];
  return graph;
}

/** For each set, a field that flow entries compare with it. */
function fieldsOfSets(graph: Graph): Map<string | undefined, PacketFieldId | undefined> {
  const entries = graph.objects.flatMap(({ kind }) => (kind.case === 'table' ? kind.value.entries : []));
  const qualifiers = entries.flatMap(({ entryDesc }) =>
    entryDesc?.entry.case === 'flow' ? entryDesc.entry.value.qualifiers : [],
  );
  return new Map(qualifiers.map(({ setId, fieldId }) => [setId?.objectId?.id.trim(), fieldId]));
}

export function writeDocument(graph: Graph): Map<string, Data> {
  const matchedAs = fieldsOfSets(graph);
  const written = new Map(graph.objects.map((spec) => [spec.id, writeObject(spec, matchedAs.get(spec.id))]));
  return sparse({ version: VERSION, attributes: attributes.write(graph.attributes) }).set('objects', written);
}

/** The JSON Schema of graph files. It checks their shape; only loading checks values. */
export function documentSchema(): Schema {
  const properties = {
    $schema: { type: 'string' },
    version: { const: VERSION },
    attributes: attributes.schema,
    anchors: { description: 'Not read: a place to define YAML anchors.' },
    objects: { type: ['object', 'null'], additionalProperties: objectSchema() },
  };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'fwdplane graph file',
    ...mappingSchema(properties, ['version']),
    definitions: { ...BASIC_DEFINITIONS, ...fieldDefinitions(), ...actionDefinitions() },
  };
}
