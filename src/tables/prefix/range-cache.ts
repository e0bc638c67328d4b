import type { Probes } from '../../core/collections/probes';
import type { Routes } from './routes';
import type { TrieForest } from './trie-forest';

const enum Chunk {
  Bits = 16,
  Count = 1 << Bits,
  Mask = Count - 1,
  /** A chunk that takes more steps of the trie than this to flatten is left to the trie. */
  MostSteps = 1024,
  /** So many may reach into the next cache line. */
  UsualRanges = 8,
}

/** What the directory says of a chunk. A negative entry is the complement of the one answer for the whole chunk. */
const enum Entry {
  /** Up to here it counts lookups, so that a table in flux is not flattened again for every packet. */
  Wanted = 3,
  LeftToTrie,
  /** From here on it is where the chunk lies in the pool. */
  FirstPlace,
}

const enum Range {
  AnswerBits = 16,
  AnswerMask = (1 << AnswerBits) - 1,
}

/**
 * The answers of one large trie (see `Routes.answer`), flattened as packets ask for them. The first half of a word
 * picks a chunk: a count, and then sorted ranges of the second half, each a start and an answer in one word. That is
 * a quarter of the memory that a walk of the trie ranges over, and one cache line of it for most lookups.
 */
export class RangeCache {
  private readonly directory = new Int32Array(Chunk.Count);
  private pool = new Uint32Array(0);
  private used: number = Entry.FirstPlace;

  /** `size` tells how many routes the trie has. */
  constructor(
    private readonly tries: TrieForest,
    private readonly routes: Routes,
    private readonly size: () => number,
  ) {}

  answer(root: number, word: number): number {
    const entry = this.directory[word >>> Chunk.Bits];
    if (entry < 0) return ~entry;
    if (entry < Entry.FirstPlace) return this.askTrie(root, word, entry);
    return search(this.pool, entry, word & Chunk.Mask);
  }

  /** As `Stems.answerAll`, for the words in one column. */
  answerAll(root: number, probes: Probes, column: number): number {
    const { count, best } = probes;
    const words = probes.column(column);
    this.lookAhead(probes, column);
    if (this.searchAll(probes, words) === 0) return 0;
    let left = 0;
    for (let i = 0; i < count; i++) {
      if (best[i] === 0) best[i] = this.answer(root, words[i]);
      if (best[i] === 0) left++;
    }
    return left;
  }

  /** Reads what `answer` will need for the words in one column, and leaves their entries in `found`. */
  lookAhead(probes: Probes, column: number): void {
    const { directory, pool } = this;
    const { count, found } = probes;
    const words = probes.column(column);
    for (let i = 0; i < count; i++) found[i] = directory[words[i] >>> Chunk.Bits];
    if (pool.length === 0) return;
    let sink = 0;
    for (let i = 0; i < count; i++) {
      const at = found[i] & ~(found[i] >> 31);
      sink ^= pool[at] ^ pool[at + Chunk.UsualRanges];
    }
    probes.sink = sink;
  }

  /** Call it when the route with this word and length comes, goes or gets other actions. */
  forget(word: number, length: number): void {
    const first = word >>> Chunk.Bits;
    const spareBits = Chunk.Bits - length;
    if (spareBits > 0) this.directory.fill(0, first, first + (1 << spareBits));
    else this.directory[first] = 0;
  }

  /** Answers from the entries in `found`, where the chunk is flattened. Returns how many keys are still without. */
  private searchAll({ count, found, best }: Probes, words: Int32Array): number {
    const { pool } = this;
    let left = 0;
    for (let i = 0; i < count; i++) {
      if (best[i] !== 0) continue;
      const entry = found[i];
      const answer = entry >= Entry.FirstPlace ? search(pool, entry, words[i] & Chunk.Mask) : ~entry & (entry >> 31);
      best[i] = answer;
      if (answer === 0) left++;
    }
    return left;
  }

  private askTrie(root: number, word: number, entry: number): number {
    const chunk = word >>> Chunk.Bits;
    if (entry < Entry.Wanted) this.directory[chunk]++;
    else if (entry === Entry.Wanted) this.directory[chunk] = this.flatten(root, chunk);
    return this.routes.answer(this.tries.match(root, word));
  }

  /** Returns the chunk's entry. */
  private flatten(root: number, chunk: number): number {
    if (this.used + Chunk.MostSteps + Chunk.UsualRanges >= this.pool.length) this.startAfresh();
    const { pool, tries, used } = this;
    let count = 0;
    let previous = -1;
    for (let low = 0, steps = 0; low < Chunk.Count; steps++) {
      const word = (chunk << Chunk.Bits) | low;
      const answer = this.routes.answer(tries.match(root, word));
      if (steps === Chunk.MostSteps || answer > Range.AnswerMask) return Entry.LeftToTrie;
      if (answer !== previous) pool[used + ++count] = (low << Range.AnswerBits) | answer;
      previous = answer;
      const last = tries.lastAlike(root, word);
      low = last >>> Chunk.Bits === chunk ? (last & Chunk.Mask) + 1 : Chunk.Count;
    }
    if (count === 1) return ~previous;
    pool[used] = count;
    this.used += 1 + count;
    return used;
  }

  /** Forgotten chunks stay in the pool until it is full. A route takes four words at most. */
  private startAfresh(): void {
    const length = 5 * (this.size() + Chunk.MostSteps);
    if (length > this.pool.length) this.pool = new Uint32Array(length);
    this.directory.fill(0);
    this.used = Entry.FirstPlace;
  }
}

/** The answer for the second half of a word, in the chunk at `place`. */
function search(pool: Uint32Array, place: number, low: number): number {
  let at = (place + 1) | 0;
  for (let count = pool[place] | 0; count > 1; count -= count >> 1) {
    const half = count >> 1;
    // By a mask, since no processor could predict the branch.
    at = (at + (half & ~((low - (pool[at + half] >>> Range.AnswerBits)) >> 31))) | 0;
  }
  return pool[at] & Range.AnswerMask;
}
