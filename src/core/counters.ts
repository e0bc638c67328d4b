import type { CounterId } from '../gen/forwarding/common_pb';

const enum Slots {
  /** Lucius's counters keep their numbers; ours, numbered from 2000, follow them. */
  Lucius = 50,
  FirstAddition = 2000,
  Total = 80,
}

/** A double counts exactly below 2^53; whatever passes this moves to a bigint. */
const enum Carry {
  At = 4_503_599_627_370_496,
}

function slotOf(id: CounterId): number {
  return id < (Slots.FirstAddition as number) ? id : id - Slots.FirstAddition + Slots.Lucius;
}

/** The packets that one object has passed to another: an arrow of the graph. Keep it, and add to `packets`. */
export class Way {
  packets = 0;

  /** `toId` tells the object from a later one with the same NID. */
  constructor(readonly toId: string) {}
}

/** Counts on their way to another thread. */
export interface CounterSums {
  readonly values: [CounterId, bigint][];
  readonly named: [string, number][];
  readonly drops: [string, number][];
  readonly ways: { nid: number; id: string; packets: number }[];
}

/** The 64-bit counters of one object, its drops by reason, and its ways. Counting allocates nothing. */
export class Counters {
  private readonly low = new Float64Array(Slots.Total);
  private high: Map<number, bigint> | undefined = undefined;
  private dropped: Map<string, { packets: number }> | undefined = undefined;
  private own: Map<string, { value: number }> | undefined = undefined;
  private ways: Map<number, Way> | undefined = undefined;

  add(id: CounterId, amount: number): void {
    const slot = slotOf(id);
    const sum = this.low[slot] + amount;
    this.low[slot] = sum;
    if (sum >= Carry.At) this.carry(slot);
  }

  /** Adds 1. It never has to carry: that would take 2^52 calls. */
  increment(id: CounterId): void {
    this.low[slotOf(id)]++;
  }

  /** Counts one packet in `packets` and its length in `octets`. */
  addPacket(packets: CounterId, octets: CounterId, length: number): void {
    this.increment(packets);
    this.add(octets, length);
  }

  /** `reason` is a fixed kebab-case word such as `no-route`, never text from outside. */
  drop(reason: string, packets = 1): void {
    this.dropped ??= new Map();
    const tally = this.dropped.get(reason);
    if (tally === undefined) this.dropped.set(reason, { packets });
    else tally.packets += packets;
  }

  /** Adds to a counter that a kind's definition names. `name` is a fixed snake_case word, never text from outside. */
  count(name: string, amount = 1): void {
    this.own ??= new Map();
    const tally = this.own.get(name);
    if (tally === undefined) this.own.set(name, { value: amount });
    else tally.value += amount;
  }

  wayTo({ nid, id }: { readonly nid: number; readonly id: string }): Way {
    this.ways ??= new Map();
    const known = this.ways.get(nid);
    if (known?.toId === id) return known;
    const way = new Way(id);
    this.ways.set(nid, way);
    return way;
  }

  get(id: CounterId): bigint {
    const slot = slotOf(id);
    return BigInt.asUintN(64, BigInt(this.low[slot]) + (this.high?.get(slot) ?? 0n));
  }

  /** The counters that are not 0. */
  *values(): Generator<[CounterId, bigint]> {
    for (let slot = 0; slot < Slots.Total; slot++) {
      if (this.low[slot] === 0 && !this.high?.has(slot)) continue;
      const id = slot < Slots.Lucius ? slot : slot - Slots.Lucius + Slots.FirstAddition;
      yield [id, this.get(id)];
    }
  }

  /** What `count` has counted. */
  *named(): Generator<[name: string, value: number]> {
    for (const [name, { value }] of this.own ?? []) yield [name, value];
  }

  *drops(): Generator<[reason: string, packets: number]> {
    for (const [reason, { packets }] of this.dropped ?? []) yield [reason, packets];
  }

  /** The ways that packets have taken, by the NID that they lead to. */
  *waysTaken(): Generator<[nid: number, way: Way]> {
    for (const entry of this.ways ?? []) if (entry[1].packets > 0) yield entry;
  }

  /** Empties them. Undefined if they were empty. */
  take(): CounterSums | undefined {
    const taken = [...this.waysTaken()];
    const ways = taken.map(([nid, { toId, packets }]) => ({ nid, id: toId, packets }));
    const sums = { values: [...this.values()], named: [...this.named()], drops: [...this.drops()], ways };
    for (const [, way] of taken) way.packets = 0;
    this.low.fill(0);
    this.high = this.own = this.dropped = undefined;
    return Object.values(sums).some(({ length }) => length > 0) ? sums : undefined;
  }

  absorb({ values, named, drops, ways }: CounterSums): void {
    for (const [id, value] of values) this.add(id, Number(value));
    for (const [name, value] of named) this.count(name, value);
    for (const [reason, packets] of drops) this.drop(reason, packets);
    // Never in place of the way to a later object with that NID.
    for (const way of ways)
      if ((this.ways?.get(way.nid)?.toId ?? way.id) === way.id) this.wayTo(way).packets += way.packets;
  }

  /** Returns a function that puts every value back to what it is now. */
  checkpoint(): () => void {
    const low = Array.from(this.low);
    const high = this.high && new Map(this.high);
    const drops = [...this.drops()];
    const named = [...this.named()];
    const passed = new Map(Array.from(this.waysTaken(), ([, way]) => [way, way.packets]));
    return (): void => {
      for (const [, way] of this.waysTaken()) way.packets = passed.get(way) ?? 0;
      this.low.set(low);
      this.high = high;
      this.dropped = undefined;
      for (const [reason, packets] of drops) this.drop(reason, packets);
      this.own = undefined;
      for (const [name, value] of named) this.count(name, value);
    };
  }

  private carry(slot: number): void {
    this.high ??= new Map();
    this.high.set(slot, (this.high.get(slot) ?? 0n) + BigInt(this.low[slot]));
    this.low[slot] = 0;
  }
}
