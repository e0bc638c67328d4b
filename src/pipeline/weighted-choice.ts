import { scramble, slotOf } from '../packet/hash';

/** After so many choices that are down, a flow takes the next in line that is up. */
const MOST_DRAWS = 32;

/** Something that takes a share of the flows while its port, if it has one, is up. */
export interface Candidate {
  readonly weight: number;
  readonly port: { readonly up: boolean } | undefined;
}

/**
 * Shares hashes out by weight. While all are up it is `hash mod the sum of the weights`, as in Lucius. Each hash has a
 * fixed order of further choices, so a port that goes down or comes back moves no flows but its own.
 */
export class WeightedChoice {
  /** Of the weights. */
  readonly sum: number;
  private readonly totals: Float64Array;

  constructor(private readonly candidates: readonly Candidate[]) {
    let sum = 0;
    this.totals = Float64Array.from(candidates, ({ weight }) => (sum += weight));
    this.sum = sum;
  }

  /** Whether no port is down, so that a choice follows from its hash alone. */
  get isSteady(): boolean {
    for (let i = 0; i < this.candidates.length; i++) if (this.candidates[i].port?.up === false) return false;
    return true;
  }

  /** The index of a candidate. If none is up, the first choice, so that its port counts the drop. */
  choose(hash: number): number {
    return this.chooseFrom(slotOf(hash, this.sum), hash);
  }

  /** As `choose`, with the first choice given as a number below `sum`. */
  chooseFrom(slot: number, hash: number): number {
    const first = this.at(slot);
    if (this.usable(first)) return first;
    for (let draw = 1; draw <= MOST_DRAWS; draw++) {
      const index = this.at(slotOf(scramble(hash, -draw), this.sum));
      if (this.usable(index)) return index;
    }
    const count = this.candidates.length;
    for (let step = 1; step < count; step++) if (this.usable((first + step) % count)) return (first + step) % count;
    return first;
  }

  private usable(index: number): boolean {
    const { weight, port } = this.candidates[index];
    return weight > 0 && (port === undefined || port.up);
  }

  /** The first whose running total exceeds `slot`. */
  private at(slot: number): number {
    const { totals } = this;
    let low = 0;
    let high = totals.length - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (totals[middle] > slot) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
