import type { Sharable } from '../../../core/collections/sharing';
import type { ObjectTable } from '../../../core/object-table';
import { Face } from '../../faces/face';
import type { NextHop } from '../../strategies/strategy';

/** The source of next hops that were added to the FIB itself. Each RIB has a number above it. */
export const PROVISIONED = 0;

const NO_HOPS: readonly FibHop[] = [];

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
  /** Above 0, while it is in use. */
  number = 0;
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

/** A number, and the hops that it stands for now. The FaceId tells a face from a later one with its NID. */
export type SharedHopSet = readonly [
  number: number,
  hops: readonly { readonly nid: number; readonly faceId: number; readonly cost: bigint; readonly source: number }[],
];

/** The sets that the prefixes of a FIB have, each under a number that a typed array can keep. */
export class HopSets implements Sharable<readonly SharedHopSet[]> {
  private readonly byKey = new Map<string, HopSet>();
  private readonly byNumber: (HopSet | undefined)[] = [undefined];
  /** By number. It is all that packets read, and all that a reader has. */
  private readonly lists: (readonly FibHop[])[] = [NO_HOPS];
  private readonly freeNumbers: number[] = [];
  /** In how many sets each face is provisioned, so that most faces go without a search. */
  private readonly provisioned = new Map<Face, number>();
  /** The numbers that were given out or freed since the last `share`, if there was one. */
  private changed: Set<number> | undefined = undefined;

  constructor(private readonly objects: ObjectTable) {}

  get anyProvisioned(): boolean {
    return this.provisioned.size > 0;
  }

  isProvisioned(face: Face): boolean {
    return this.provisioned.has(face);
  }

  faces(): Set<Face> {
    return new Set(this.lists.flatMap((hops) => hops.map(({ face }) => face)));
  }

  hopsOf(number: number): readonly FibHop[] {
    return this.lists[number];
  }

  at(number: number): HopSet | undefined {
    return this.byNumber[number];
  }

  /** The set in use that has them, or else a new one. */
  withClaims(claims: readonly FibHop[]): HopSet | undefined {
    if (claims.length === 0) return undefined;
    const sorted = claims.toSorted((a, b) => a.source - b.source);
    const key = sorted.map(({ source, face, exactCost }) => `${source} ${face.faceId} ${exactCost}`).join();
    return this.byKey.get(key) ?? new HopSet(key, sorted);
  }

  /** Counts one use, and returns the number. */
  acquire(set: HopSet): number {
    if (set.uses++ > 0) return set.number;
    set.number = this.freeNumbers.pop() ?? this.lists.length;
    this.byKey.set(set.key, set);
    this.assign(set.number, set);
    this.countProvisioned(set, 1);
    return set.number;
  }

  release(set: HopSet): void {
    if (--set.uses > 0) return;
    this.freeNumbers.push(set.number);
    this.byKey.delete(set.key);
    this.assign(set.number, undefined);
    this.countProvisioned(set, -1);
  }

  share(whole: boolean): SharedHopSet[] {
    const { lists, changed } = this;
    this.changed = new Set();
    return Array.from(whole || changed === undefined ? lists.keys() : changed, (number) => [
      number,
      lists[number].map(({ face: { nid, faceId }, exactCost, source }) => ({ nid, faceId, cost: exactCost, source })),
    ]);
  }

  follow(sets: readonly SharedHopSet[]): void {
    for (const [number, hops] of sets) {
      this.lists[number] = hops.flatMap(({ nid, faceId, cost, source }) => {
        const face = this.objects.findByNid(nid);
        return face instanceof Face && face.faceId === faceId ? hopOf(face, cost, source) : [];
      });
    }
  }

  private assign(number: number, set: HopSet | undefined): void {
    this.byNumber[number] = set;
    this.lists[number] = set?.hops ?? NO_HOPS;
    this.changed?.add(number);
  }

  private countProvisioned({ claims }: HopSet, change: 1 | -1): void {
    for (const { face, source } of claims) {
      if (source !== PROVISIONED) continue;
      const sets = (this.provisioned.get(face) ?? 0) + change;
      if (sets === 0) this.provisioned.delete(face);
      else this.provisioned.set(face, sets);
    }
  }
}
