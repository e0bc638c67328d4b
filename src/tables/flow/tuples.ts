import type { Sharable } from '../../core/collections/sharing';
import type { Context } from '../../core/context';
import type { Transaction } from '../../core/transaction';
import type { FlowKey } from './flow-format';
import type { HeldSets } from './held-sets';
import { type KeyRecipe, keyFrom, recipeOfKey } from './key-recipe';
import type { Rules } from './rules';
import { SearchPlan } from './search-plan';
import { type SharedTuple, Tuple } from './tuple';

export interface TupleNews {
  readonly serial: number;
  /** Only for one that is new to the reader. */
  readonly model?: KeyRecipe | undefined;
  /** None if it has gone. */
  readonly contents?: SharedTuple;
}

/** The tuples of a flow table, and the plan for searching them. */
export class Tuples implements Sharable<readonly TupleNews[]> {
  /** The bytes of those that have gone. */
  discarded = 0;
  private readonly bySerial = new Map<number, Tuple>();
  private currentPlan: SearchPlan | undefined = undefined;
  /** The serials of those that have changed since the last `share`, if there was one. */
  private changed: Set<number> | undefined = undefined;
  /** Serials rise, so readers have had no tuple beyond this one. */
  private lastShared = 0;

  constructor(
    private readonly context: Context,
    private readonly rules: Rules,
    private readonly sets: HeldSets,
  ) {}

  /** Made when a packet needs it, so that a batch of changes pays once. */
  get plan(): SearchPlan {
    this.currentPlan ??= this.makePlan();
    return this.currentPlan;
  }

  of(rule: number): Tuple {
    return this.bySerial.get(this.rules.tuple(rule)) as Tuple;
  }

  add(serial: number, model: FlowKey): Tuple {
    const tuple = new Tuple(this.context.random, serial, model);
    this.bySerial.set(serial, tuple);
    this.currentPlan = undefined;
    return tuple;
  }

  /** The tuple has one more rule, of this rank. */
  gained(tuple: Tuple, rank: number): void {
    this.changed?.add(tuple.serial);
    if (rank >= tuple.bound) return;
    tuple.bound = rank;
    this.currentPlan = undefined;
  }

  /** The tuple has one rule fewer. It goes with its last. */
  lost(tuple: Tuple): void {
    const { serial, empty } = tuple;
    if (empty && serial > this.lastShared) this.changed?.delete(serial);
    else this.changed?.add(serial);
    if (empty) this.drop(tuple);
  }

  share(whole: boolean): TupleNews[] {
    const { bySerial, changed } = this;
    const known = whole ? 0 : this.lastShared;
    this.changed = new Set();
    return Array.from(whole || changed === undefined ? bySerial.keys() : changed, (serial) => {
      const tuple = bySerial.get(serial);
      if (tuple === undefined) return { serial };
      this.lastShared = Math.max(this.lastShared, serial);
      const isNew = serial > known;
      return { serial, model: isNew ? recipeOfKey(tuple.model) : undefined, contents: tuple.share(isNew) };
    });
  }

  /** A reader holds a set once for each tuple, as it hears of no single rule. */
  follow(news: readonly TupleNews[], tx: Transaction): void {
    for (const { serial, model, contents } of news) {
      if (model !== undefined) this.sets.hold(this.add(serial, keyFrom(model, this.context)).model.sets, tx);
      const tuple = this.bySerial.get(serial) as Tuple;
      if (contents?.bound !== tuple.bound) this.currentPlan = undefined;
      if (contents !== undefined) tuple.follow(contents);
      else {
        this.sets.release(tuple.model.sets, tx);
        this.drop(tuple);
      }
    }
  }

  private drop({ serial, allocated }: Tuple): void {
    this.discarded += allocated;
    this.bySerial.delete(serial);
    this.currentPlan = undefined;
  }

  private makePlan(): SearchPlan {
    return new SearchPlan([...this.bySerial.values()], this.rules);
  }
}
