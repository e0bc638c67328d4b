import { Life } from '../../core/object';
import type { Face } from '../faces/face';
import type { Fib } from '../tables/fib';
import type { Pit } from '../tables/pit';
import { PitFlag } from '../tables/pit/pit-entries';
import { inSlices } from '../tables/storage/in-slices';
import { isEligible } from './eligible';
import type { InterestView } from './interest-view';

type Gains = Map<Fib, Map<number, Set<Face>>>;

interface Desk {
  readonly pit: Pit;
  readonly view: InterestView;
  visit(entry: number, occasion: string, work: () => void): void;
}

/**
 * Tells the strategies of pending Interests about the next hops that their prefixes gain. Gains are gathered, and
 * one pass over the PIT serves them all, so that loading many routes does not cost a pass for each.
 */
export class NewHops {
  private gains: Gains = new Map();
  private passing = false;
  private readonly watched = new Set<Fib>();

  constructor(private readonly desk: Desk) {}

  watch(fib: Fib): void {
    if (this.watched.has(fib)) return;
    for (const known of this.watched) if (known.life === Life.CleanedUp) this.watched.delete(known);
    this.watched.add(fib);
    fib.watchers.add(this);
  }

  hopAdded(fib: Fib, prefixId: number, face: Face): void {
    const { pit } = this.desk;
    if (pit.life === Life.CleanedUp) fib.watchers.delete(this);
    if (pit.store.wantingNewHops === 0) return;
    const byPrefix = this.gains.get(fib) ?? new Map<number, Set<Face>>();
    this.gains.set(fib, byPrefix.set(prefixId, (byPrefix.get(prefixId) ?? new Set<Face>()).add(face)));
    if (this.passing) return;
    this.passing = true;
    const { context } = pit;
    context.clock.defer(() => context.guard(() => inSlices(pit, this.passes())));
  }

  private *passes(): Generator<void> {
    const { pit } = this.desk;
    while (this.gains.size > 0) {
      const { gains } = this;
      this.gains = new Map();
      for (let entry = pit.store.rows.after(0); entry !== 0; entry = pit.store.rows.after(entry)) {
        if (pit.store.hasFlag(entry, PitFlag.WantsNewHops))
          this.desk.visit(entry, 'a new next hop', () => this.offer(entry, gains));
        yield;
      }
    }
    this.passing = false;
  }

  private offer(entry: number, gains: Gains): void {
    const { pit, view } = this.desk;
    const { ins } = pit.store;
    const fib = pit.fibAt(pit.store.fibNid(entry));
    const byPrefix = fib && gains.get(fib);
    if (fib === undefined || byPrefix === undefined) return;
    const offered = new Set<Face>();
    // One downstream for which the face is eligible is enough. The strategy may remove records meanwhile.
    for (const downstream of pit.facesOf(ins, entry).reverse()) {
      const record = ins.find(entry, downstream.faceId);
      if (record === 0 || !ins.isUnexpired(record)) continue;
      const interest = view.reopen(record, fib, downstream);
      const gained = byPrefix.get(view.prefixId);
      if (gained === undefined) return;
      for (const { face } of fib.hopsAt(view.prefixId)) {
        if (!gained.has(face) || offered.has(face) || !isEligible(interest, downstream, face)) continue;
        offered.add(face);
        fib.strategyFor(interest).strategy.onNewNextHop?.(view, face);
      }
    }
  }
}
