import type { SharedContents } from '../../../core/collections/sharing';
import { FwdError } from '../../../core/errors';
import type { ObjectTable } from '../../../core/object-table';
import type { Transaction } from '../../../core/transaction';
import type { Name } from '../../../tlv/name';
import { Face } from '../../faces/face';
import type { PrefixMap, SharedPrefixes } from '../names/prefix-map';
import { type FibHop, type HopSet, HopSets, type SharedHopSet } from './hop-sets';

const MOST_PREFIXES = 4_000_000;
const MOST_PER_PREFIX = 4096;

interface SharedNextHops {
  readonly prefixes: SharedPrefixes;
  readonly sets: readonly SharedHopSet[];
  /** The new next hops, each as the id of a prefix and then the NID of a face. */
  readonly gains: Int32Array;
}

/** Next hops by prefix, and who asked for each. A reader in another shard knows only where each prefix leads. */
export class NextHops implements SharedContents<SharedNextHops> {
  /** Pairs of a prefix and a face. */
  size = 0;
  beforeChange: (() => void) | undefined = undefined;
  readonly sets: HopSets;
  private readonly gains: number[] = [];

  /** The number of each of the `prefixes` is that of its set. */
  constructor(
    private readonly objects: ObjectTable,
    readonly prefixes: PrefixMap,
    private readonly onNewHop: (prefixId: number, face: Face) => void,
  ) {
    this.sets = new HopSets(objects);
  }

  get allocated(): number {
    return this.prefixes.allocated;
  }

  get discarded(): number {
    return this.prefixes.discarded;
  }

  hopsAt(prefixId: number): readonly FibHop[] {
    return this.sets.hopsOf(this.prefixes.at(prefixId));
  }

  claimsAt(prefixId: number): readonly FibHop[] {
    return this.setAt(prefixId)?.claims ?? [];
  }

  claimsOf(prefix: Name): readonly FibHop[] {
    return this.claimsAt(this.prefixes.idOf(prefix));
  }

  replace(prefix: Name, claims: readonly FibHop[], tx: Transaction): void {
    const before = this.setAt(this.prefixes.idOf(prefix));
    if (before === undefined && claims.length > 0 && this.prefixes.size === MOST_PREFIXES) {
      throw new FwdError('RESOURCE_EXHAUSTED', `a FIB holds at most ${MOST_PREFIXES} prefixes`);
    }
    const after = this.sets.withClaims(claims);
    if (after === before) return;
    const id = this.swap(prefix, before, after);
    tx.onRollback(() => this.swap(prefix, after, before));
    if (after === undefined) return;
    tx.onCommit(() => {
      const known = before && new Set(before.hops.map(({ face }) => face));
      for (const { face } of after.hops) if (!known?.has(face)) this.announce(id, face);
    });
  }

  /** Refuses to let a prefix that has `count` next hops, or routes, take another. */
  static checkRoom(prefix: Name, count: number): void {
    if (count >= MOST_PER_PREFIX) {
      throw new FwdError('RESOURCE_EXHAUSTED', `${prefix} has ${MOST_PER_PREFIX} routes, which is the limit`);
    }
  }

  share(whole: boolean): SharedNextHops {
    const gains = Int32Array.from(this.gains.splice(0));
    return { prefixes: this.prefixes.share(whole), sets: this.sets.share(whole), gains };
  }

  follow({ prefixes, sets, gains }: SharedNextHops): void {
    this.prefixes.follow(prefixes);
    this.sets.follow(sets);
    for (let at = 0; at < gains.length; at += 2) {
      const face = this.objects.findByNid(gains[at + 1]);
      if (face instanceof Face) this.onNewHop(gains[at], face);
    }
  }

  private setAt(prefixId: number): HopSet | undefined {
    return this.sets.at(this.prefixes.at(prefixId));
  }

  private announce(prefixId: number, face: Face): void {
    if (this.beforeChange !== undefined) this.gains.push(prefixId, face.nid);
    this.onNewHop(prefixId, face);
  }

  private swap(prefix: Name, before: HopSet | undefined, after: HopSet | undefined): number {
    this.beforeChange?.();
    this.size += (after?.hops.length ?? 0) - (before?.hops.length ?? 0);
    if (before !== undefined) this.sets.release(before);
    if (after !== undefined) return this.prefixes.set(prefix, this.sets.acquire(after));
    this.prefixes.delete(prefix);
    return 0;
  }
}
