// The open member of a descriptor: a kind's word, and its settings as JSON in the words of a graph file.
import { create } from '@bufbuild/protobuf';
import type { Catalog } from '../core/catalog';
import { invalid, messageOf } from '../core/errors';
import { type OpenDesc, OpenDescSchema } from '../gen/forwarding/common_pb';
import { type Data, type Form, isList, isMapping, jsonOf, Reader } from './form';
import { placed } from './place';

export function openDescOf(word: string, settings: Data, ids: readonly string[]): OpenDesc {
  const json = jsonOf(settings);
  return create(OpenDescSchema, {
    word,
    settings: json === '{}' || json === 'null' ? '' : json,
    references: ids.map((id) => ({ id })),
  });
}

/** Settings that mean the same give equal descriptors, however they were spelled. */
export function readOpen(word: string, form: Form<unknown>, node: unknown, reader: Reader): OpenDesc {
  const [value, ids] = reader.mentionsOf(() => form.read(node, reader));
  return openDescOf(word, form.write(value, reader.kinds), ids.sort());
}

/** What would follow the word in a graph file. */
export function nodeOf({ settings }: OpenDesc): unknown {
  try {
    return settings === '' ? null : JSON.parse(settings);
  } catch (error) {
    throw invalid(`the settings are not JSON: ${messageOf(error)}`);
  }
}

export function valueIn<T>(open: OpenDesc, form: Form<T>, kinds: Catalog): T {
  return placed(form, nodeOf(open), new Reader(kinds, undefined, { remote: true }));
}

/** The settings of a kind whose definition is elsewhere. They are passed on as they are, for the server to check. */
export const verbatim: Form<Data> = {
  read(node, reader): Data {
    if (node === null || node === undefined) return null;
    if (isList(node)) return reader.items(node, (item) => verbatim.read(item, reader));
    if (isMapping(node)) return new Map(reader.pairs(node, (key, value) => [key, verbatim.read(value, reader)]));
    return typeof node === 'number' || typeof node === 'boolean' ? node : reader.text(node);
  },
  write: (data) => data,
  schema: {},
};

/** It takes no definition, so whoever can reach a server can show what runs there. */
export function writeOpen(open: OpenDesc, kinds: Catalog): Data {
  return valueIn(open, verbatim, kinds) ?? new Map();
}
