import { NumberColumn } from '../../core/collections/number-column';
import type { SharedPages } from '../../core/collections/paged';
import { Rows, type SharedRows } from '../../core/collections/rows';
import type { Sharable } from '../../core/collections/sharing';
import { FwdError } from '../../core/errors';

export const enum Rank {
  Worst = 0x7fff_ffff,
}

/** Column 0 is the program. */
const enum Column {
  Rank = 1,
  Next,
  Bucket,
  Identity,
  Count,
}

const MOST_IN_BUCKET = 65_536;

/** A signed number that sorts as the unsigned priority does, and so never leaves V8's small integers. */
export function rankOf(priority: number): number {
  return priority ^ 0x8000_0000;
}

export interface SharedRules {
  readonly rows: SharedRows;
  readonly sequences: SharedPages<Float64Array>;
  readonly tuples: SharedPages<Float64Array>;
}

/** The entries of a flow table. Those of one bucket form a list, best first. */
export class Rules implements Sharable<SharedRules> {
  readonly rows = new Rows(Column.Count);
  private readonly sequences = new NumberColumn();
  private readonly tuples = new NumberColumn();

  create(priority: number, sequence: number, tuple: number, bucket: number, identity: number): number {
    const rule = this.rows.allocate();
    this.rows.set(rule, Column.Rank, rankOf(priority));
    this.rows.set(rule, Column.Bucket, bucket);
    this.rows.set(rule, Column.Identity, identity);
    this.sequences.set(rule, sequence);
    this.tuples.set(rule, tuple);
    return rule;
  }

  rank(rule: number): number {
    return this.rows.get(rule, Column.Rank);
  }

  priority(rule: number): number {
    return rankOf(this.rank(rule)) >>> 0;
  }

  sequence(rule: number): number {
    return this.sequences.get(rule);
  }

  /** The serial of its tuple. */
  tuple(rule: number): number {
    return this.tuples.get(rule);
  }

  bucket(rule: number): number {
    return this.rows.get(rule, Column.Bucket);
  }

  identity(rule: number): number {
    return this.rows.get(rule, Column.Identity);
  }

  /** The lowest priority number wins, then the rule created last. */
  beats(rule: number, other: number): boolean {
    const rank = this.rank(rule);
    const otherRank = this.rank(other);
    return rank === otherRank ? this.sequence(rule) > this.sequence(other) : rank < otherRank;
  }

  /** Changing a list takes as long as the list is, which is why it has a bound. */
  checkRoom(first: number): void {
    let count = 0;
    for (let rule = first; rule !== 0; rule = this.next(rule)) count++;
    if (count < MOST_IN_BUCKET) return;
    throw new FwdError('RESOURCE_EXHAUSTED', `${MOST_IN_BUCKET} entries of this bank match the same packets already`);
  }

  /** Returns the first of the list with `rule` in it. */
  link(first: number, rule: number): number {
    let before = 0;
    let after = first;
    for (; after !== 0 && this.beats(after, rule); after = this.next(after)) before = after;
    this.rows.set(rule, Column.Next, after);
    if (before === 0) return rule;
    this.rows.set(before, Column.Next, rule);
    return first;
  }

  /** Returns the first of the list without `rule`. */
  unlink(first: number, rule: number): number {
    if (first === rule) return this.next(rule);
    let before = first;
    while (this.next(before) !== rule) before = this.next(before);
    this.rows.set(before, Column.Next, this.next(rule));
    return first;
  }

  share(whole: boolean): SharedRules {
    const { rows, sequences, tuples } = this;
    return { rows: rows.share(whole), sequences: sequences.sharePages(whole), tuples: tuples.sharePages(whole) };
  }

  follow({ rows, sequences, tuples }: SharedRules): void {
    this.rows.follow(rows);
    this.sequences.followPages(sequences);
    this.tuples.followPages(tuples);
  }

  private next(rule: number): number {
    return this.rows.get(rule, Column.Next);
  }
}
