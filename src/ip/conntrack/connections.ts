import { hashProbes, hashWords, wordMultipliers } from '../../core/collections/hash';
import { HashIndex } from '../../core/collections/hash-index';
import type { Probes } from '../../core/collections/probes';
import { Rows } from '../../core/collections/rows';
import type { Random } from '../../core/random';
import type { AddressSize } from '../address';
import type { Phase } from './phases';
import { invert, type Tuple, tupleWords } from './tuple';

const enum Column {
  Status,
  /** In seconds on the context's clock. */
  Deadline,
  /** The tuple of the opener's packets as they arrive, and then that of the answers. */
  Tuples,
}

const enum Status {
  Phase = 0xf,
  Redirected = 0x10,
}

/** One direction of a connection: twice its id, and 1 more for the answers. 0 is none. */
export type Way = number;

export const idOf = (way: Way): number => way >> 1;
export const isReply = (way: Way): boolean => (way & 1) === 1;
export const wayOf = (id: number, reply: boolean): Way => 2 * id + Number(reply);

/** The connections of one address family, each a row that both its tuples lead to. */
export class Connections {
  readonly rows: Rows;
  /** Where the search for one to evict goes on. New rows are behind it, so the oldest go first. */
  hand = 0;
  /** Set when a connection goes or changes its phase, for whoever has looked some up ahead of their packets. */
  stirred = false;
  private readonly width: number;
  private readonly index = new HashIndex();
  private readonly multipliers: Int32Array;

  constructor(random: Random, size: AddressSize) {
    this.width = tupleWords(size);
    this.rows = new Rows(Column.Tuples + 2 * this.width);
    this.multipliers = wordMultipliers(random, this.width);
  }

  find(tuple: Tuple): Way {
    const hash = hashWords(this.multipliers, tuple, 0, this.width);
    let way = this.index.first(hash);
    while (way !== 0 && !this.matches(way, tuple)) way = this.index.next(hash);
    return way;
  }

  /** Leaves in `found` the way that each tuple most likely has, with its row read; or 0 if it has none. */
  guessAll(probes: Probes): void {
    hashProbes(this.multipliers, probes, this.width);
    this.index.firstOfAll(probes);
    if (this.rows.size > 0) this.rows.lookAhead(probes, 1);
  }

  /** Neither tuple may be known. */
  insert(opening: Tuple, answering: Tuple, redirected: boolean): number {
    const id = this.rows.allocate();
    this.rows.set(id, Column.Status, redirected ? Status.Redirected : 0);
    this.store(wayOf(id, false), opening);
    this.store(wayOf(id, true), answering);
    return id;
  }

  delete(id: number): void {
    this.stirred = true;
    for (let way = wayOf(id, false); idOf(way) === id; way++) this.index.remove(this.hashOf(way), way);
    this.rows.free(id);
  }

  /** A packet leaves as an answer to the other direction's would arrive. */
  readLeaving(way: Way, into: Tuple): void {
    invert(this.rows.page(idOf(way)), this.offsetOf(way ^ 1), into);
  }

  /** The tuple of the packets that arrive this way. */
  tupleOf(way: Way): Tuple {
    const at = this.offsetOf(way);
    return this.rows.page(idOf(way)).subarray(at, at + this.width);
  }

  phaseOf(id: number): Phase {
    return this.rows.get(id, Column.Status) & Status.Phase;
  }

  isRedirected(id: number): boolean {
    return (this.rows.get(id, Column.Status) & Status.Redirected) !== 0;
  }

  deadlineOf(id: number): number {
    return this.rows.get(id, Column.Deadline);
  }

  update(id: number, phase: Phase, deadline: number): void {
    const page = this.rows.page(id);
    const at = this.rows.offset(id);
    if ((page[at + Column.Status] & Status.Phase) !== phase) this.stirred = true;
    page[at + Column.Status] = (page[at + Column.Status] & ~Status.Phase) | phase;
    page[at + Column.Deadline] = deadline;
  }

  private offsetOf(way: Way): number {
    return this.rows.offset(idOf(way)) + Column.Tuples + (way & 1) * this.width;
  }

  private hashOf(way: Way): number {
    return hashWords(this.multipliers, this.rows.page(idOf(way)), this.offsetOf(way), this.width);
  }

  private store(way: Way, tuple: Tuple): void {
    const page = this.rows.page(idOf(way));
    const at = this.offsetOf(way);
    for (let i = 0; i < this.width; i++) page[at + i] = tuple[i];
    this.index.insert(this.hashOf(way), way);
  }

  matches(way: Way, tuple: Tuple): boolean {
    const page = this.rows.page(idOf(way));
    const at = this.offsetOf(way);
    for (let i = 0; i < this.width; i++) if (page[at + i] !== tuple[i]) return false;
    return true;
  }
}
