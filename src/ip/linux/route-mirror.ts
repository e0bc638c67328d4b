// A copy of one Linux routing table. Linux may have several routes for a prefix, of which the lowest metric counts.
import type { RouteNews } from '../../sys/linux/route-watcher';
import { Subnet } from '../address';

/** What a route does. Two are the same if their signatures are. */
export interface Target {
  readonly signature: string;
  /** False for one that cannot be followed, and so leaves its prefix to the next. */
  readonly usable: boolean;
}

interface Candidate<T> {
  readonly metric: number;
  target: T;
  /** The listing during or after which it was last heard of. */
  listing: number;
  /** Linux has other routes with this prefix and metric, and we keep only the first. */
  hidesOthers: boolean;
}

const keyOf = ({ address, length }: Subnet): string => String.fromCharCode(length, ...address);

function prefixOf(key: string): Subnet {
  return new Subnet(Buffer.from(key, 'latin1').subarray(1), key.charCodeAt(0));
}

export class RouteMirror<T extends Target> {
  /** For each prefix, by metric. */
  private readonly routes = new Map<string, Candidate<T>[]>();
  private listing = 0;
  /** The last listing during or after which a route was found to hide others. */
  private hidingIn = Number.NEGATIVE_INFINITY;
  /** The prefixes that lost a route during the listing, while one is under way. */
  private removedMeanwhile: Set<string> | undefined = undefined;

  /** `changed` hears what a prefix leads to, whenever that may be something new. */
  constructor(private readonly changed: (prefix: Subnet, best: T | undefined) => void) {}

  get size(): number {
    return this.routes.size;
  }

  /** Whether Linux may have routes that we lack, which count once the route in front of them has gone. */
  get hidesAny(): boolean {
    return this.hidingIn >= this.listing - 1;
  }

  beginListing(): void {
    this.listing++;
    this.removedMeanwhile = new Set();
  }

  endListing(): void {
    this.removedMeanwhile = undefined;
  }

  /** False if the news leaves it unclear what Linux has now, so that only a listing can tell. */
  hear(news: RouteNews, prefix: Subnet, metric: number, target: T): boolean {
    const key = keyOf(prefix);
    const candidates = this.routes.get(key) ?? [];
    const known = candidates.find((candidate) => candidate.metric === metric);
    const same = known?.target.signature === target.signature;
    const { listing } = this;
    if (news === 'removed') {
      this.removedMeanwhile?.add(key);
      // It may be one hop of several, or one that was dead.
      if (known === undefined || !same) return known === undefined;
      this.store(
        key,
        prefix,
        candidates.filter((candidate) => candidate !== known),
      );
      return !known.hidesOthers;
    }
    if (known === undefined) {
      // Linux may have written this part of the list before the removal, and sent it after.
      if (news === 'listed' && this.removedMeanwhile?.has(key)) return false;
      const grown = candidates.concat({ metric, target, listing, hidesOthers: false });
      this.store(
        key,
        prefix,
        grown.sort((one, other) => one.metric - other.metric),
      );
      return true;
    }
    const firstListed = news === 'listed' && known.listing !== listing;
    if (firstListed || news === 'replaced' || same) {
      Object.assign(known, { target, listing, hidesOthers: known.hidesOthers && !firstListed });
      this.store(key, prefix, candidates);
      // It may be a hidden one that was replaced.
      return news !== 'replaced' || !known.hidesOthers;
    }
    this.hidingIn = listing;
    known.hidesOthers = true;
    return news === 'listed';
  }

  /** Drops what the last `listings` all lacked. It yields after each prefix, so that the caller can pause. */
  *sweep(listings: number): Generator<void> {
    for (const [key, candidates] of this.routes) {
      const live = candidates.filter(({ listing }) => listing > this.listing - listings);
      if (live.length < candidates.length) this.store(key, prefixOf(key), live);
      yield;
    }
  }

  private store(key: string, prefix: Subnet, candidates: Candidate<T>[]): void {
    if (candidates.length === 0) this.routes.delete(key);
    else this.routes.set(key, candidates);
    this.changed(prefix, candidates.find(({ target }) => target.usable)?.target);
  }
}
