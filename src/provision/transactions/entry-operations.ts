// The requests that add and remove entries.
import type { Context } from '../../core/context';
import { invalid, located } from '../../core/errors';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import type { EntryDesc, TableEntryAddRequest, TableEntryRemoveRequest } from '../../gen/forwarding/tables_pb';
import type { Table } from '../../pipeline/table';
import { type Rewrite, rewriteActions, rewriteEntry } from '../naming/field-values';
import { idsToNids } from '../naming/port-names';
import { respellAction, respellEntry } from '../naming/respell';
import type { Entry } from '../wire/packed-entries';
import { required } from '../wire/required';

interface EntryEditor {
  clearEntries(table: Table): void;
  addEntry(table: Table, desc: EntryDesc, actions: readonly ActionDesc[]): void;
  removeEntry(table: Table, desc: EntryDesc): void;
}

/** Turns the port IDs in entries into NIDs. It also respells them, since packed ones have not been. */
export class EntryResolver {
  private readonly rewrite: Rewrite;
  /** Entries often share one list. It stays one, so that it is encoded and compiled once. */
  private readonly lists = new WeakMap<readonly ActionDesc[], readonly ActionDesc[]>();

  constructor(private readonly context: Context) {
    this.rewrite = idsToNids(context);
  }

  desc({ entryDesc }: Pick<Entry, 'entryDesc'>): EntryDesc {
    const desc = required(entryDesc, 'entry_desc');
    return rewriteEntry(
      desc.entry.case === 'open' ? respellEntry(desc, this.context.environment.kinds) : desc,
      this.rewrite,
    );
  }

  actions({ actions }: Entry): readonly ActionDesc[] {
    if (actions.length === 0) return actions;
    let resolved = this.lists.get(actions);
    if (resolved === undefined) {
      const respelled = actions.map((action) => respellAction(action, this.context.environment.kinds));
      const same = respelled.every((action, index) => action === actions[index]);
      resolved = rewriteActions(same ? actions : respelled, this.rewrite);
      this.lists.set(actions, resolved);
    }
    return resolved;
  }
}

/** Names the index of an entry in front of its refusal. */
export function eachEntry<T>(entries: Iterable<T>, work: (entry: T, index: number) => void): void {
  let index = 0;
  try {
    for (const entry of entries) {
      work(entry, index);
      index++;
    }
  } catch (error) {
    throw located(`entries[${index}]`, error);
  }
}

export function addEntries(editor: EntryEditor, table: Table, request: TableEntryAddRequest): void {
  const resolved = new EntryResolver(table.context);
  const add = (entry: Entry): void => editor.addEntry(table, resolved.desc(entry), resolved.actions(entry));
  if (request.entryDesc === undefined && request.actions.length > 0) throw invalid('`actions` has no `entry_desc`');
  if (request.clearBeforeAdd) editor.clearEntries(table);
  if (request.entryDesc !== undefined) add(request);
  eachEntry(request.entries, add);
}

export function removeEntries(editor: EntryEditor, table: Table, request: TableEntryRemoveRequest): void {
  const resolved = new EntryResolver(table.context);
  const remove = (entryDesc: EntryDesc): void => editor.removeEntry(table, resolved.desc({ entryDesc }));
  if (request.entryDesc !== undefined) remove(request.entryDesc);
  eachEntry(request.entries, remove);
}
