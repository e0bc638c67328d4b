// What a cache replacement policy sees and does.
import type { Kind } from '../../../core/catalog';
import type { Context } from '../../../core/context';
import { type Definition, kindOf } from '../../../kinds/definition';
import type { Form } from '../../../syntax';
import { formOf, type NoSettings, type SettingsByKey, type ValueOf } from '../../../syntax/settings';
import type { Name } from '../../../tlv/name';

/** A queue of entries that any of them can leave at once. */
export interface EntryQueue {
  /** 0 while the queue is empty. */
  readonly first: number;
  readonly last: number;
  push(id: number): void;
  /** The entry must be in it. */
  remove(id: number): void;
}

/** What a policy may know of the entries. It names them by small whole numbers above 0, which are used again. */
export interface CachedEntries {
  /** Made anew each time. */
  name(id: number): Name;
  /** Of the Data, in bytes. */
  sizeOf(id: number): number;
  /** On the context's clock. */
  freshUntil(id: number): number;
  isUnsolicited(id: number): boolean;
  /** A queue that takes no memory of its own. An entry can be in one such queue at a time. */
  newQueue(): EntryQueue;
}

/** Chooses what a full content store gives up. */
export interface CachePolicy {
  afterInsert(id: number): void;
  /** The same Data has come again. */
  afterRefresh?(id: number): void;
  /** The entry is about to answer an Interest. */
  beforeUse?(id: number): void;
  /** The entry is about to go, and not by `evict`. */
  beforeErase(id: number): void;
  /** Names the entry to go next, and forgets it. There is at least one. */
  evict(): number;
  /** Stops any timer. */
  close?(): void;
}

export interface CachePolicyDefinition<S extends SettingsByKey>
  extends Pick<Definition<string, S, never>, 'word' | 'about' | 'settings'> {
  /** Runs for each store that chooses the policy, and again when it is emptied. It throws to refuse. */
  create(settings: ValueOf<S>, entries: CachedEntries, context: Context): CachePolicy;
}

export interface CachePolicyKind extends Kind {
  readonly category: 'cache policy';
  readonly settings: Form<unknown>;
  create(settings: unknown, entries: CachedEntries, context: Context): CachePolicy;
}

export function defineCachePolicy<S extends SettingsByKey = NoSettings>(
  definition: CachePolicyDefinition<S>,
): CachePolicyKind {
  return {
    ...kindOf('cache policy', definition),
    settings: formOf(definition.settings),
    create: (settings, entries, context) => definition.create(settings as ValueOf<S>, entries, context),
  };
}
