import { FwdError } from '../../../core/errors';
import type { Transaction } from '../../../core/transaction';
import type { Name } from '../../../tlv/name';
import type { Face } from '../../faces/face';
import type { NextHop } from '../../strategies/strategy';
import type { NameMap } from '../names/name-map';

const MOST_PREFIXES = 4_000_000;
const MOST_PER_PREFIX = 4096;

/** The source of next hops that were added to the FIB itself. Each RIB has a number above it. */
export const PROVISIONED = 0;

export interface FibHop extends NextHop {
  readonly face: Face;
  readonly exactCost: bigint;
  readonly source: number;
}

export function hopOf(face: Face, exactCost: bigint, source: number): FibHop {
  return { face, cost: Number(exactCost), exactCost, source };
}

/** The next hops of a prefix. Prefixes with the same ones share one set. */
export class HopSet {
  uses = 0;
  /** One for each face, cheapest first. Where several sources name a face, the provisioned one counts. */
  readonly hops: readonly FibHop[];

  /** `claims` is what every source has asked for, in the order of the sources. */
  constructor(
    readonly key: string,
    readonly claims: readonly FibHop[],
  ) {
    const byFace = new Map<Face, FibHop>();
    for (const claim of claims) if (!byFace.has(claim.face)) byFace.set(claim.face, claim);
    this.hops = [...byFace.values()].sort((a, b) => Number(a.exactCost - b.exactCost));
  }
}

/** Next hops by prefix, and who asked for each. */
export class NextHops {
  /** Pairs of a prefix and a face. */
  size = 0;
  private readonly sets = new Map<string, HopSet>();
  /** In how many sets each face is provisioned, so that most faces go without a search. */
  private readonly provisioned = new Map<Face, number>();

  constructor(
    readonly byPrefix: NameMap<HopSet>,
    private readonly onNewHop: (prefixId: number, face: Face) => void,
    private readonly onChange: (prefix: Name) => void,
  ) {}

  isProvisioned(face: Face): boolean {
    return this.provisioned.has(face);
  }

  faces(): Set<Face> {
    return new Set([...this.sets.values()].flatMap(({ hops }) => hops.map(({ face }) => face)));
  }

  claimsOf(prefix: Name): readonly FibHop[] {
    return this.byPrefix.get(prefix)?.claims ?? [];
  }

  replace(prefix: Name, claims: readonly FibHop[], tx: Transaction): void {
    const before = this.byPrefix.get(prefix);
    if (before === undefined && claims.length > 0 && this.byPrefix.size === MOST_PREFIXES) {
      throw new FwdError('RESOURCE_EXHAUSTED', `a FIB holds at most ${MOST_PREFIXES} prefixes`);
    }
    const after = this.intern(claims);
    if (after === before) return;
    const id = this.swap(prefix, before, after);
    tx.onRollback(() => this.swap(prefix, after, before));
    if (after === undefined) return;
    tx.onCommit(() => {
      const known = before && new Set(before.hops.map(({ face }) => face));
      for (const { face } of after.hops) if (!known?.has(face)) this.onNewHop(id, face);
    });
  }

  /** Refuses to let a prefix that has `count` next hops, or routes, take another. */
  static checkRoom(prefix: Name, count: number): void {
    if (count >= MOST_PER_PREFIX) {
      throw new FwdError('RESOURCE_EXHAUSTED', `${prefix} has ${MOST_PER_PREFIX} routes, which is the limit`);
    }
  }

  private intern(claims: readonly FibHop[]): HopSet | undefined {
    if (claims.length === 0) return undefined;
    const sorted = claims.toSorted((a, b) => a.source - b.source);
    const key = sorted.map(({ source, face, exactCost }) => `${source} ${face.faceId} ${exactCost}`).join();
    return this.sets.get(key) ?? new HopSet(key, sorted);
  }

  private swap(prefix: Name, before: HopSet | undefined, after: HopSet | undefined): number {
    this.onChange(prefix);
    if (before !== undefined) this.count(before, -1);
    if (after === undefined) {
      this.byPrefix.delete(prefix);
      return 0;
    }
    this.count(after, 1);
    return this.byPrefix.set(prefix, after);
  }

  private count(set: HopSet, change: 1 | -1): void {
    this.size += change * set.hops.length;
    set.uses += change;
    if (set.uses !== (change > 0 ? 1 : 0)) return;
    if (change > 0) this.sets.set(set.key, set);
    else this.sets.delete(set.key);
    for (const { face, source } of set.claims) {
      if (source !== PROVISIONED) continue;
      const sets = (this.provisioned.get(face) ?? 0) + change;
      if (sets === 0) this.provisioned.delete(face);
      else this.provisioned.set(face, sets);
    }
  }
}
