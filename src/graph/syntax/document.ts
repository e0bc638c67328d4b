// A whole graph file.

import { create } from '@bufbuild/protobuf';
import type { Catalog } from '../../core/catalog';
import { invalid, quote } from '../../core/errors';
import { type Graph, GraphSchema, type ObjectSpec } from '../../gen/fwdplane/v1/graph_pb';
import { BUILT_IN } from '../../provision/kinds';
import { actionDefinitions } from '../../syntax/actions';
import { BASIC_DEFINITIONS } from '../../syntax/basics';
import { type Data, type Form, isMapping, pairsOf, type Reader, type Schema } from '../../syntax/form';
import { Keys, sparse } from '../../syntax/keys';
import { fieldDefinitions } from '../../syntax/packets';
import { mappingSchema } from '../../syntax/settings';
import { attributes, objectSchema, readObject, writeObject } from './objects';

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

export function writeDocument(graph: Graph, kinds: Catalog = BUILT_IN): Map<string, Data> {
  const written = new Map(graph.objects.map((spec) => [spec.id, writeObject(spec, kinds, graph.objects)]));
  return sparse({ version: VERSION, attributes: attributes.write(graph.attributes, kinds) }).set('objects', written);
}

/** The JSON Schema of graph files. It checks their shape; only loading checks values. */
export function documentSchema(kinds: Catalog = BUILT_IN): Schema {
  const properties = {
    $schema: { type: 'string' },
    version: { const: VERSION },
    attributes: attributes.schema,
    anchors: { description: 'Not read: a place to define YAML anchors.' },
    objects: { type: ['object', 'null'], additionalProperties: objectSchema(kinds) },
  };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'fwdplane graph file',
    ...mappingSchema(properties, ['version']),
    definitions: {
      ...BASIC_DEFINITIONS,
      ...fieldDefinitions(kinds.all('field').map(({ word }) => word)),
      ...actionDefinitions(kinds),
    },
  };
}
