import { Life } from '../../../core/object';
import type { Face } from '../../faces/face';
import type { Fib } from '../../tables/fib';
import type { Pit } from '../../tables/pit';
import { PitFlag } from '../../tables/pit/pit-entries';
import { inSlices } from '../../tables/storage/in-slices';
import { isEligible } from './eligible';
import type { InterestView } from './interest-view';

type Gains = Map<Fib, Map<number, Set<Face>>>;

/**
 * Tells the strategies of pending Interests about the next hops that their prefixes gain. Gains are gathered, and
 * one pass over the PIT serves them all, so that loading many routes does not cost a pass for each.
 */
export class NewHops {
  private gains: Gains = new Map();
  private passing = false;
  private readonly watched = new Set<Fib>();

  constructor(
    private readonly pit: Pit,
    private readonly view: InterestView,
  ) {}

  watch(fib: Fib): void {
    if (this.watched.has(fib)) return;
    for (const known of this.watched) if (known.life === Life.CleanedUp) this.watched.delete(known);
    this.watched.add(fib);
    fib.watchers.add(this);
  }

  hopAdded(fib: Fib, prefixId: number, face: Face): void {
    if (this.pit.life === Life.CleanedUp) fib.watchers.delete(this);
    if (this.pit.store.wantingNewHops === 0) return;
    const byPrefix = this.gains.get(fib) ?? new Map<number, Set<Face>>();
    this.gains.set(fib, byPrefix.set(prefixId, (byPrefix.get(prefixId) ?? new Set<Face>()).add(face)));
    if (this.passing) return;
    this.passing = true;
    const { context } = this.pit;
    context.clock.defer(() => context.guard(() => inSlices(this.pit, this.passes())));
  }

  private *passes(): Generator<void> {
    const { pit } = this;
    while (this.gains.size > 0) {
      const { gains } = this;
      this.gains = new Map();
      for (let entry = pit.store.rows.after(0); entry !== 0; entry = pit.store.rows.after(entry)) {
        if (pit.store.hasFlag(entry, PitFlag.WantsNewHops)) this.offerSafely(entry, gains);
        yield;
      }
    }
    this.passing = false;
  }

  private offerSafely(entry: number, gains: Gains): void {
    const { pit } = this;
    pit.busy = true;
    try {
      this.offer(entry, gains);
    } catch (error) {
      pit.context.report(error, 'a strategy failed on a new next hop');
    } finally {
      pit.busy = false;
      if (pit.store.ins.first(entry) === 0) pit.giveUp(entry);
    }
  }

  private offer(entry: number, gains: Gains): void {
    const { pit, view } = this;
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
