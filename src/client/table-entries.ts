// Entries between their text forms and their messages.

import { create } from '@bufbuild/protobuf';
import type { Catalog, Kind } from '../core/catalog';
import { nameEntries } from '../forwarder/tables/entry-syntax';
import { type EntryDesc, type TableDesc, TableDescSchema } from '../gen/forwarding/tables_pb';
import { DataplaneService, type ListedEntry as EntryMessage } from '../gen/fwdplane/v1/service_pb';
import { describeEntry } from '../graph/describe';
import { readPlain } from '../graph/syntax/plain';
import type { Action, Entries, FieldValues, Key } from '../graph/syntax/types';
import { foreignKinds } from '../kinds/foreign';
import type { TableKind } from '../kinds/table';
import { member } from '../pipeline/action';
import { BUILT_IN } from '../provision/kinds';
import type { Backend } from '../provision/wire/backend';
import { actions } from '../syntax/actions';
import type { EntriesForm, Entry } from '../syntax/entries-form';
import { isList, isMapping, pairsOf, type Reader, toPlain } from '../syntax/form';

/** Keys alone, or entries as they were added or listed. For a content store, the prefixes to erase. */
export type EntryKeys<K extends Kind = never> = readonly Key[] | Entries<K> | readonly ListedEntry[];

/** An entry under the keys of a graph file. Which of them it has depends on the kind of its table. */
export interface ListedEntry {
  readonly match?: FieldValues;
  /** The name or prefix, in an NDN table. */
  readonly name?: string;
  readonly do?: Action[];
  /** In a table with `countHits`. */
  readonly hits?: bigint;
  /** Made by traffic or by another object. */
  readonly ephemeral?: true;
  readonly [key: string]: unknown;
}

/** The descriptor says how the keys of the table are written. */
export async function describeTable(backend: Backend, contextId: string, tableId: string): Promise<TableDesc> {
  const { table } = await backend.call(DataplaneService.method.listEntries, { contextId, tableId, pageSize: 1 });
  return table ?? create(TableDescSchema);
}

function kindOf(desc: TableDesc, kinds: Catalog): TableKind {
  const kind = kinds.all<TableKind>('table').find(({ owns }) => owns(desc));
  return kind ?? foreignKinds(member(desc.table, 'open').word).table;
}

export const entriesFormOf = (table: TableDesc, kinds: Catalog): EntriesForm =>
  kindOf(table, kinds).entriesOf(table, kinds);

export function readEntries(table: TableDesc, entries: unknown, kinds: Catalog): Entry[] {
  return readPlain(entriesFormOf(table, kinds), entries, kinds);
}

export function readKeys(table: TableDesc, keys: unknown, kinds: Catalog): EntryDesc[] {
  const kind = kindOf(table, kinds);
  const form = kind.removals ?? kind.entriesOf(table, kinds);
  const descsOf = (node: unknown, reader: Reader): EntryDesc[] =>
    form.read(node, reader).flatMap(({ entryDesc }) => entryDesc ?? []);
  const readItem = (item: unknown, reader: Reader): EntryDesc[] => {
    const given = new Map(isMapping(item) ? pairsOf(item) : []);
    const name = form.entry === undefined ? given.get('name') : undefined;
    for (const listedOnly of ['hits', 'ephemeral']) given.delete(listedOnly);
    if (name !== undefined) given.delete('name');
    if (name !== undefined) return descsOf(form === nameEntries ? [name] : new Map([[name, given]]), reader);
    if (form.readKey !== undefined && !given.has('match') && !given.has('id')) return [form.readKey(item, reader)];
    return descsOf([isMapping(item) ? given : item], reader);
  };
  const read = (node: unknown, reader: Reader): EntryDesc[] =>
    isList(node) ? reader.items(node, (item) => readItem(item, reader)).flat() : descsOf(node, reader);
  return readPlain({ read }, keys, kinds);
}

export function listedEntryOf({ desc, actions: list, hits, ephemeral }: EntryMessage): ListedEntry {
  const data = desc === undefined ? new Map() : describeEntry(desc);
  if (list.length > 0) data.set('do', actions.write(list, BUILT_IN));
  return { ...(toPlain(data) as ListedEntry), ...(hits !== undefined && { hits }), ...(ephemeral && { ephemeral }) };
}

export async function* listEntries(backend: Backend, contextId: string, tableId: string): AsyncGenerator<ListedEntry> {
  let pageToken = '';
  do {
    const page = await backend.call(DataplaneService.method.listEntries, { contextId, tableId, pageToken });
    yield* page.entries.map(listedEntryOf);
    pageToken = page.nextPageToken;
  } while (pageToken !== '');
}
