import type { Context } from '../../../core/context';
import type { Chain } from '../storage/chain';

/** What a replacement policy may know of the entries, which it names by ids above 0. */
export interface PolicyEntries {
  /** On the context's clock. */
  freshUntil(id: number): number;
  isUnsolicited(id: number): boolean;
  /** A queue of entries. An entry can be in one such queue at a time. */
  newQueue(): Chain;
}

/** Chooses what a full content store gives up. */
export interface ReplacementPolicy {
  afterInsert(id: number): void;
  /** The same Data has come again. */
  afterRefresh(id: number): void;
  /** The entry is about to answer an Interest. */
  beforeUse(id: number): void;
  /** The entry is about to go, and not by `evict`. */
  beforeErase(id: number): void;
  /** Names the entry to go next, and forgets it. There is at least one. */
  evict(): number;
  /** Stops any timer. */
  close?(): void;
}

export type PolicyClass = new (entries: PolicyEntries, context: Context) => ReplacementPolicy;
