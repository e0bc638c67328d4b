// Adding and removing entries. Both return the request with its port IDs turned into NIDs.
import { invalid, located } from '../../core/errors';
import type { Transaction } from '../../core/transaction';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import type { TableEntryAddRequest, TableEntryRemoveRequest } from '../../gen/forwarding/tables_pb';
import type { Table } from '../../pipeline/table';
import { rewriteActions, rewriteEntry } from '../naming/field-values';
import { idsToNids } from '../naming/port-names';
import { required } from '../wire/required';

function eachEntry<T>(entries: readonly T[], work: (entry: T) => T): T[] {
  return entries.map((entry, index) => {
    try {
      return work(entry);
    } catch (error) {
      throw located(`entries[${index}]`, error);
    }
  });
}

export function addEntries(table: Table, request: TableEntryAddRequest, tx: Transaction): TableEntryAddRequest {
  const resolve = idsToNids(table.context);
  // Entries often share one list. It stays one, so that it is encoded and compiled once.
  const resolved = new Map<ActionDesc[], ActionDesc[]>();
  const add = <T extends Pick<TableEntryAddRequest, 'entryDesc' | 'actions'>>(entry: T): T => {
    const entryDesc = rewriteEntry(required(entry.entryDesc, 'entry_desc'), resolve);
    let actions = resolved.get(entry.actions);
    if (actions === undefined) {
      actions = rewriteActions(entry.actions, resolve);
      resolved.set(entry.actions, actions);
    }
    table.add(entryDesc, actions, tx);
    return entryDesc === entry.entryDesc && actions === entry.actions ? entry : { ...entry, entryDesc, actions };
  };
  if (request.entryDesc === undefined && request.actions.length > 0) throw invalid('`actions` has no `entry_desc`');
  if (request.clearBeforeAdd) table.clear(tx);
  return { ...(request.entryDesc === undefined ? request : add(request)), entries: eachEntry(request.entries, add) };
}

export function removeEntries(
  table: Table,
  request: TableEntryRemoveRequest,
  tx: Transaction,
): TableEntryRemoveRequest {
  const resolve = idsToNids(table.context);
  const remove = (given: TableEntryRemoveRequest['entries'][number]): typeof given => {
    const desc = rewriteEntry(given, resolve);
    table.remove(desc, tx);
    return desc;
  };
  return {
    ...request,
    entryDesc: request.entryDesc && remove(request.entryDesc),
    entries: eachEntry(request.entries, remove),
  };
}
