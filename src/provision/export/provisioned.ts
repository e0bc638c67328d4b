import type { Context } from '../../core/context';
import type { FwdObject } from '../../core/object';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import { mentionedIds } from '../naming/mentions';

/** Tells what traffic made, and what depends on it, from what can be exported and stored. */
export class Lasting {
  private readonly lists = new WeakMap<readonly ActionDesc[], boolean>();
  private ephemeralIds: Set<string> | undefined = undefined;

  /** An on-demand face that has gone, but is still held, counts as ephemeral unless `liveOnly`. */
  constructor(
    private readonly context: Context,
    private readonly options: { readonly liveOnly?: boolean } = {},
  ) {}

  /** Whether a message names no ephemeral object. */
  message(message: unknown): boolean {
    return [...mentionedIds(message)].every((id) => !this.isEphemeral(id));
  }

  entry(desc: EntryDesc | undefined, actions: readonly ActionDesc[]): boolean {
    const keyed = desc?.entry.case === 'exact' || desc?.entry.case === 'prefix';
    if (!keyed && !this.message(desc)) return false;
    if (actions.length === 0) return true;
    const lasting = this.lists.get(actions) ?? this.message(actions);
    this.lists.set(actions, lasting);
    return lasting;
  }

  private isEphemeral(id: string): boolean {
    const { objects } = this.context;
    const object = objects.findById(id);
    if (object !== undefined || this.options.liveOnly) return object?.ephemeral ?? false;
    this.ephemeralIds ??= new Set(objects.all().flatMap((each) => (each.ephemeral ? [each.id] : [])));
    return this.ephemeralIds.has(id);
  }
}

/**
 * The objects that a graph of the context needs: those with an ID, and those that are removed but still held.
 * One whose ID is in use again cannot be named, and is `shadowed`.
 */
export function provisionedObjects(context: Context): { objects: FwdObject[]; shadowed: FwdObject[] } {
  const byId = new Map<string, FwdObject>();
  const shadowed: FwdObject[] = [];
  for (const object of context.objects.all()) {
    if (object.ephemeral) continue;
    const owner = context.objects.findById(object.id) ?? byId.get(object.id) ?? object;
    if (owner === object) byId.set(object.id, object);
    else shadowed.push(object);
  }
  return { objects: [...byId.values()], shadowed };
}
