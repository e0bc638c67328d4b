// What the entries of all tables have in common.
import { create } from '@bufbuild/protobuf';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import {
  type EntryDesc,
  EntryDescSchema,
  type TableEntryAddRequest_Entry,
  TableEntryAddRequest_EntrySchema,
} from '../gen/forwarding/tables_pb';
import { actions } from './actions';
import { type Form, isMapping, pairsOf, type Reader } from './form';

export type Entry = TableEntryAddRequest_Entry;

export interface EntriesForm<Input = unknown> extends Form<Entry[], Input> {
  /** The settings of one entry, in a table whose entries are open. */
  readonly entry?: Form<unknown>;
  /** For the reference: the mappings that entries are made of, if not `entry`. */
  readonly items?: readonly Form<unknown>[];
  /** Reads an item of a list of keys, where the short form of an entry has something shorter still. */
  readKey?(node: unknown, reader: Reader): EntryDesc;
}

export function entryOf(reader: Reader, entry: EntryDesc['entry'], list: ActionDesc[] = []): Entry {
  const result = create(TableEntryAddRequest_EntrySchema, { entryDesc: create(EntryDescSchema, { entry }) });
  // Set afterwards, since `create` would copy a list that entries share.
  result.actions = list;
  return reader.mark(result);
}

/** Equal text for equal nodes; undefined for those too deep to be worth sharing. */
function fingerprint(node: unknown, depth = 0): string | undefined {
  if (typeof node === 'string') return JSON.stringify(node);
  if (typeof node !== 'object' || node === null) return String(node);
  if (depth > 8 || ArrayBuffer.isView(node)) return undefined;
  const parts = (isMapping(node) ? pairsOf(node).flat() : (node as unknown[])).map((part) =>
    fingerprint(part, depth + 1),
  );
  return parts.includes(undefined) ? undefined : `${isMapping(node) ? '{' : '['}${parts.join()})`;
}

/** The actions of an entry. A million routes to a few next hops share a few lists. */
export const sharedActions: Pick<Form<ActionDesc[]>, 'read'> = {
  read(node, reader) {
    const key = reader.origins === undefined ? fingerprint(node) : undefined;
    if (key === undefined) return actions.read(node, reader);
    const list = (reader.shared.get(key) as ActionDesc[] | undefined) ?? actions.read(node, reader);
    reader.shared.set(key, list);
    return list;
  },
};

/** By a key that is computed once an item. Tables list in the order of their hashes, which is not the same twice. */
export function sortedBy<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  const keyed = items.map((item) => ({ item, key: keyOf(item) }));
  return keyed.sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key)).map(({ item }) => item);
}
