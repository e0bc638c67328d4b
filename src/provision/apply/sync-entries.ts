// Makes the entries of a table match a graph, and leaves alone those that do already.
import { invalid, located, within } from '../../core/errors';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import type { EntryDesc, TableEntryAddRequest_Entry } from '../../gen/forwarding/tables_pb';
import type { Table, TableEntry } from '../../pipeline/table';
import { Lasting } from '../export/provisioned';
import { type Rewrite, rewriteActions, rewriteEntry } from '../naming/field-values';
import { mentionsAny } from '../naming/mentions';
import { idsToNids } from '../naming/port-names';
import type { Editor } from '../transactions/editor';
import { operation, ref } from '../transactions/operation';
import { required } from '../wire/required';
import { effectKey } from './effect';

export interface EntryOptions {
  readonly prune: boolean;
  /** IDs that now name another object than the one that the table holds. */
  readonly stale: ReadonlySet<string>;
  /** Set if ports are replaced, since fields hold their NIDs. */
  readonly renumber: Rewrite | undefined;
}

type Present = TableEntry & { readonly position: number };

/** Entries of one group compete, so that their order matters. */
function groupOf({ entry }: EntryDesc): string {
  return entry.case === 'flow' ? `${entry.value.bank} ${entry.value.priority}` : '';
}

class EntrySync {
  readonly counts = { added: 0, changed: 0, moved: 0, removed: 0 };
  private readonly present = new Map<string, Present>();
  private readonly keys = new Map<readonly ActionDesc[], string>();
  /** For each group, the position of the last entry that is in its place; Infinity once one had to go to the end. */
  private readonly reached = new Map<string, number>();

  constructor(
    private readonly editor: Editor,
    private readonly table: Table,
    private readonly options: EntryOptions,
  ) {
    let position = 0;
    for (const entry of table.provisionable ? (table.ordered?.() ?? table.entries(0)) : []) {
      if (!entry.ephemeral) this.present.set(table.identify(entry.desc), { ...entry, position: position++ });
    }
  }

  run(entries: readonly TableEntryAddRequest_Entry[]): void {
    const resolve = idsToNids(this.table.context);
    const indexOf = new Map<string, number>();
    const wanted = entries.map((entry, index) =>
      within(`entries[${index}]`, () => {
        const desc = rewriteEntry(required(entry.entryDesc, 'entry_desc'), resolve);
        const identity = this.table.identify(desc);
        if (indexOf.has(identity)) throw invalid(`it has the same key as entries[${indexOf.get(identity)}]`);
        indexOf.set(identity, index);
        return { desc, actions: rewriteActions(entry.actions, resolve), identity };
      }),
    );
    const lasting = new Lasting(this.table.context, { liveOnly: true });
    for (const [identity, entry] of this.present) {
      if (!indexOf.has(identity) && lasting.entry(entry.desc, entry.actions)) this.leftOver(entry, indexOf);
    }
    for (const [index, { desc, actions, identity }] of wanted.entries()) {
      try {
        this.want(desc, actions, this.present.get(identity));
      } catch (error) {
        throw located(`entries[${index}]`, error);
      }
    }
  }

  private leftOver(present: Present, wanted: ReadonlyMap<string, number>): void {
    const { prune, renumber } = this.options;
    const desc = renumber ? rewriteEntry(present.desc, renumber) : present.desc;
    const actions = renumber ? rewriteActions(present.actions, renumber) : present.actions;
    const moved = desc !== present.desc;
    if (prune || moved) this.remove(present.desc);
    if (prune || (moved && wanted.has(this.table.identify(desc)))) this.counts.removed++;
    else if (moved || actions !== present.actions || this.isStale(desc, actions)) {
      this.add(desc, actions);
      this.counts.changed++;
    }
  }

  private want(desc: EntryDesc, actions: readonly ActionDesc[], present: Present | undefined): void {
    const changed =
      present === undefined ||
      this.keyOf(actions) !== this.keyOf(present.actions) ||
      this.table.differs(present.desc, desc) ||
      this.isStale(desc, actions);
    // An action entry moves whenever it is added again.
    const stays = this.keepsPlace(desc, desc.entry.case === 'action' && changed ? undefined : present);
    if (stays && !changed) return;
    // Adding a transient entry over a static one would change nothing.
    const transient = desc.entry.case === 'exact' && desc.entry.value.transient;
    if (present !== undefined && (!stays || transient)) this.remove(present.desc);
    this.add(desc, actions);
    if (present === undefined) this.counts.added++;
    else this.counts[changed ? 'changed' : 'moved']++;
  }

  private keepsPlace(desc: EntryDesc, present: Present | undefined): boolean {
    if (this.table.ordered === undefined) return true;
    const group = groupOf(desc);
    const stays = present !== undefined && present.position > (this.reached.get(group) ?? -1);
    this.reached.set(group, stays ? present.position : Number.POSITIVE_INFINITY);
    return stays;
  }

  private isStale(desc: EntryDesc, actions: readonly ActionDesc[]): boolean {
    return mentionsAny([desc, actions], this.options.stale);
  }

  private keyOf(actions: readonly ActionDesc[]): string {
    const key = this.keys.get(actions) ?? effectKey(actions);
    this.keys.set(actions, key);
    return key;
  }

  private add(entryDesc: EntryDesc, actions: readonly ActionDesc[]): void {
    const add = operation({ case: 'tableEntryAdd', value: { tableId: ref(this.table.id), entryDesc } });
    // Set afterwards, since `create` would copy a list that entries share.
    Object.assign(add.kind.value as object, { actions });
    this.editor.execute(add);
  }

  private remove(entryDesc: EntryDesc): void {
    this.editor.execute(operation({ case: 'tableEntryRemove', value: { tableId: ref(this.table.id), entryDesc } }));
  }
}

/** Returns what it did, such as `3 entries added`. */
export function syncEntries(
  editor: Editor,
  table: Table,
  entries: readonly TableEntryAddRequest_Entry[],
  options: EntryOptions,
): string[] {
  if (entries.length === 0 && !options.prune && options.stale.size === 0 && !options.renumber) return [];
  const sync = new EntrySync(editor, table, options);
  sync.run(entries);
  return Object.entries(sync.counts)
    .filter(([, count]) => count > 0)
    .map(([verb, count]) => `${count} ${count === 1 ? 'entry' : 'entries'} ${verb}`);
}
