// What the entries of all tables have in common.
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import type { EntryDesc, TableEntryAddRequest_Entry } from '../gen/forwarding/tables_pb';
import { actions } from './actions';
import { type Form, isList, pairsOf, type Reader } from './form';

export type Entry = TableEntryAddRequest_Entry;

export interface EntriesForm<Input = unknown> extends Form<Entry[], Input> {
  /** The settings of one entry, in a table whose entries are open. */
  readonly entry?: Form<unknown>;
  /** For the reference: the mappings that entries are made of, if not `entry`. */
  readonly items?: readonly Form<unknown>[];
  /** Reads an item of a list of keys, where the short form of an entry has something shorter still. */
  readKey?(node: unknown, reader: Reader): EntryDesc;
}

/** Spelt out, because `create` would be much of the cost of a route, and would copy a list that entries share. */
export function entryOf(reader: Reader, entry: EntryDesc['entry'], list: ActionDesc[] = []): Entry {
  const entryDesc: EntryDesc = { $typeName: 'forwarding.EntryDesc', entry };
  return reader.mark({ $typeName: 'forwarding.TableEntryAddRequest.Entry', entryDesc, actions: list });
}

/** Equal text for equal nodes; undefined for those too deep to be worth sharing. */
function fingerprint(node: unknown, depth = 0): string | undefined {
  if (typeof node === 'string') return `${node.length}"${node}`;
  if (typeof node !== 'object' || node === null) return `${String(node)},`;
  if (depth > 8 || ArrayBuffer.isView(node)) return undefined;
  let text = isList(node) ? '[' : '{';
  for (const part of isList(node) ? node : pairsOf(node)) {
    const inner = fingerprint(part, isList(node) ? depth + 1 : depth);
    if (inner === undefined) return undefined;
    text += inner;
  }
  return `${text})`;
}

/** The actions of an entry. A million routes to a few next hops share a few lists. */
export const sharedActions: Pick<Form<ActionDesc[]>, 'read'> = {
  read(node, reader) {
    const { shared } = reader;
    if (shared.has(node) && typeof node === 'object') return shared.get(node) as ActionDesc[];
    const key = reader.origins === undefined ? fingerprint(node) : undefined;
    if (key === undefined) return actions.read(node, reader);
    if (shared.has(key)) return shared.get(key) as ActionDesc[];
    const list = actions.read(node, reader);
    shared.set(key, list);
    // Where the file has an alias, or a value that was parsed once, the same node comes again.
    if (typeof node === 'object') shared.set(node, list);
    return list;
  },
};

/** By a key that is computed once an item. Tables list in the order of their hashes, which is not the same twice. */
export function sortedBy<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  const keyed = items.map((item) => ({ item, key: keyOf(item) }));
  return keyed.sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key)).map(({ item }) => item);
}
