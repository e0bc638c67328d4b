import { type Probes, unlessZero } from './probes';
import { forSharing, isWorthSharing, newLike, type Sharable } from './sharing';

const enum Size {
  /** In words: a slot is a hash and an id. */
  FirstSegment = 8,
  FullSegment = 32_768,
  /** The low bits of a hash choose the slot, and those above them the segment. */
  SlotBits = 14,
  MostSegmentBits = 12,
}

/** Stands in until the first insert. Nothing writes to it. */
const NO_SLOTS = new Int32Array(2);

/** Undefined if they are the same as before. */
export type SharedSegments = Int32Array[] | undefined;

/**
 * Finds ids (above 0) by their 32-bit hash; the caller keeps the keys and compares them. It is extendible hashing
 * over segments with linear probing: growing rebuilds one small segment, never the whole.
 *
 *     for (let id = index.first(hash); id !== 0; id = index.next(hash)) if (keyOf(id) is key) return id;
 */
export class HashIndex implements Sharable<SharedSegments> {
  /** A segment that `bits` bits of the hash lead to appears, like its tally, at every 2^bits-th place. */
  private segments: Int32Array[] = [NO_SLOTS];
  private readonly tallies: { bits: number; count: number }[] = [{ bits: 0, count: 0 }];
  private resumeAt = 0;
  private shared = false;
  private grown = false;

  first(hash: number): number {
    return this.scan(hash, hash << 1);
  }

  /** Goes on from the last `first` or `next`, which must have found something. */
  next(hash: number): number {
    return this.scan(hash, this.resumeAt);
  }

  /** Replaces each hash in `found` by what `first` gives. */
  firstOfAll(probes: Probes): void {
    if (this.segments.length > 1) this.lookAhead(probes);
    const further = this.tryTwoSlots(probes);
    const { found, scratch } = probes;
    for (let i = 0; i < further; i++) found[scratch[i]] = this.first(found[scratch[i]]);
  }

  insert(hash: number, id: number): void {
    let place = this.placeOf(hash);
    // At most 5 slots in 8 are taken.
    if (16 * (this.tallies[place].count + 1) > 5 * this.segments[place].length) {
      this.grow(place);
      place = this.placeOf(hash);
    }
    put(this.segments[place], hash, id);
    this.tallies[place].count++;
  }

  /** Does nothing if the pair is not there. */
  remove(hash: number, id: number): void {
    const place = this.placeOf(hash);
    const slots = this.segments[place];
    const mask = slots.length - 2;
    let hole = (hash << 1) & mask;
    for (; slots[hole + 1] !== id || slots[hole] !== hash; hole = (hole + 2) & mask) {
      if (slots[hole + 1] === 0) return;
    }
    // Closing the gap leaves no tombstone to slow later searches.
    for (let at = (hole + 2) & mask; slots[at + 1] !== 0; at = (at + 2) & mask) {
      if (((at - (slots[at] << 1)) & mask) < ((at - hole) & mask)) continue;
      slots[hole] = slots[at];
      slots[hole + 1] = slots[at + 1];
      hole = at;
    }
    slots[hole + 1] = 0;
    this.tallies[place].count--;
  }

  share(whole: boolean): SharedSegments {
    const { shared, grown } = this;
    if (!shared) {
      const copies = new Map([...new Set(this.segments)].map((slots) => [slots, forSharing(slots)]));
      this.segments = this.segments.map((slots) => copies.get(slots) as Int32Array);
    }
    this.shared = true;
    this.grown = false;
    return whole || grown || !shared || !isWorthSharing(this.segments[0].byteLength) ? this.segments : undefined;
  }

  follow(segments: SharedSegments): void {
    // Copied, since an array that comes in a message is of a slower kind.
    if (segments !== undefined) this.segments = [...segments];
  }

  /** The shorter the loop, the more of its reads are under way at once. */
  private lookAhead(probes: Probes): void {
    const { count, found } = probes;
    const { segments } = this;
    const places = segments.length - 1;
    let sink = 0;
    for (let i = 0; i < count; i++) {
      const hash = found[i];
      sink ^= segments[(hash >>> Size.SlotBits) & places][(hash << 1) & (Size.FullSegment - 2)];
    }
    probes.sink = sink;
  }

  /** That settles most hashes. It leaves the others as they are, lists them in `scratch`, and returns their number. */
  private tryTwoSlots({ count, found, scratch }: Probes): number {
    const { segments } = this;
    const places = segments.length - 1;
    let further = 0;
    for (let i = 0; i < count; i++) {
      const hash = found[i];
      const slots = segments[(hash >>> Size.SlotBits) & places];
      const mask = slots.length - 2;
      const at = (hash << 1) & mask;
      const next = (at + 2) & mask;
      const pastFirst = unlessZero(slots[at] ^ hash) & unlessZero(slots[at + 1]);
      const pastSecond = unlessZero(slots[next] ^ hash) & unlessZero(slots[next + 1]) & pastFirst;
      found[i] = (slots[at + 1] & ~pastFirst) | (slots[next + 1] & pastFirst & ~pastSecond) | (hash & pastSecond);
      scratch[i] = pastSecond;
    }
    // Apart, or each store would wait for the slot before it.
    for (let i = 0; i < count; i++) {
      const isFurther = scratch[i];
      scratch[further] = i;
      further = (further - isFurther) | 0;
    }
    return further;
  }

  private placeOf(hash: number): number {
    return (hash >>> Size.SlotBits) & (this.segments.length - 1);
  }

  private scan(hash: number, from: number): number {
    const slots = this.segments[this.placeOf(hash)];
    const mask = slots.length - 2;
    for (let at = from & mask; ; at = (at + 2) & mask) {
      const id = slots[at + 1];
      if (id === 0) return 0;
      if (slots[at] === hash) {
        this.resumeAt = at + 2;
        return id;
      }
    }
  }

  private grow(place: number): void {
    const old = this.segments[place];
    const { bits } = this.tallies[place];
    const first = place & ((1 << bits) - 1);
    if (old.length < Size.FullSegment || bits === Size.MostSegmentBits) {
      this.install(first, bits, Math.max(Size.FirstSegment, 2 * old.length));
    } else {
      if (this.segments.length === 1 << bits) {
        this.segments = this.segments.concat(this.segments);
        this.tallies.push(...this.tallies);
      }
      this.install(first, bits + 1, old.length);
      this.install(first | (1 << bits), bits + 1, old.length);
    }
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] === 0) continue;
      const to = this.placeOf(old[at]);
      put(this.segments[to], old[at], old[at + 1]);
      this.tallies[to].count++;
    }
  }

  private install(first: number, bits: number, length: number): void {
    const slots = newLike(NO_SLOTS, length, this.shared && isWorthSharing(length * NO_SLOTS.BYTES_PER_ELEMENT));
    this.grown = true;
    const tally = { bits, count: 0 };
    for (let place = first; place < this.segments.length; place += 1 << bits) {
      this.segments[place] = slots;
      this.tallies[place] = tally;
    }
  }
}

function put(slots: Int32Array, hash: number, id: number): void {
  const mask = slots.length - 2;
  let at = (hash << 1) & mask;
  while (slots[at + 1] !== 0) at = (at + 2) & mask;
  slots[at] = hash;
  slots[at + 1] = id;
}
