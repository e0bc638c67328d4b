import { NumberColumn } from '../../core/collections/number-column';
import type { Probes } from '../../core/collections/probes';
import { type SharedKeys, WordKeys } from '../../core/collections/word-keys';
import type { Random } from '../../core/random';
import { RangeCache } from './range-cache';
import type { Routes } from './routes';
import type { TrieForest } from './trie-forest';

/** The column of a stem that links to its trie. */
const ROOT = 0;

/** A smaller trie stays in the processor's cache as it is. */
const ROUTES_WORTH_CACHING = 4096;

/** After more changes than this, a reader in another thread makes its caches anew. */
const MOST_TOUCHED = 4096;

/** A route in a list of numbers. */
const enum Touch {
  Stem,
  Word,
  Length,
  Size,
}

/** A cache is written as it is read, so each thread has its own. */
export interface SharedStems extends SharedKeys {
  readonly width: number;
  /** The stems that have a cache, and how many routes each has. */
  readonly large: ReadonlyMap<number, number>;
  /** Undefined if any route may have changed. */
  readonly touched: readonly number[] | undefined;
}

/** The stems of one width, each with the trie of its routes. */
export class Stems extends WordKeys {
  private readonly sizes = new NumberColumn();
  private readonly caches: (RangeCache | undefined)[] = [undefined];
  /** The last stem with a cache that a packet asked for. */
  private busiest = 0;
  /** The stems that have a cache. */
  private readonly large = new Set<number>();
  /** The routes that have changed since the last `share`, if there was one and they are few. */
  private touched: number[] | undefined = undefined;

  constructor(
    random: Random,
    width: number,
    private readonly tries: TrieForest,
    private readonly routes: Routes,
  ) {
    super(random, width);
  }

  root(stem: number): number {
    return this.rows.get(stem, ROOT);
  }

  /** The longest route of this width that matches, or 0. */
  match(words: Int32Array): number {
    const stem = this.findAgain(words);
    return stem === 0 ? 0 : this.tries.match(this.root(stem), words[this.width]);
  }

  /** `Routes.answer` of what `match` gives. */
  answer(words: Int32Array): number {
    const stem = this.findAgain(words);
    return stem === 0 ? 0 : this.answerIn(stem, this.root(stem), words[this.width]);
  }

  /** Reads what `answer` will need, where one stem has many routes (IPv4) or there are many stems (IPv6). */
  lookAhead(probes: Probes): void {
    this.caches[this.busiest]?.lookAhead(probes, this.width);
    if (this.rows.size < ROUTES_WORTH_CACHING) return;
    this.findAll(probes);
    this.lookAheadInTries(probes);
  }

  /** Puts `answer` in `best` for each key that has none there yet. Returns how many are still without. */
  answerAll(probes: Probes): number {
    const { count, found, values, best } = probes;
    const words = probes.column(this.width);
    this.findAll(probes);
    const cache = probes.agreeOn(this.width) ? this.caches[found[0]] : undefined;
    if (cache !== undefined) return cache.answerAll(values[0], probes, this.width);
    if (this.rows.size >= ROUTES_WORTH_CACHING) this.lookAheadInTries(probes);
    let left = 0;
    for (let i = 0; i < count; i++) {
      if (best[i] === 0 && found[i] !== 0) best[i] = this.answerIn(found[i], values[i], words[i]);
      if (best[i] === 0) left++;
    }
    return left;
  }

  addRoute(route: number): void {
    const stem = this.routes.stem(route);
    this.rows.set(stem, ROOT, this.tries.insert(this.root(stem), route));
    this.sizes.increment(stem);
    if (stem === this.caches.length) this.caches.push(undefined);
    if (this.sizes.get(stem) === ROUTES_WORTH_CACHING) this.addCache(stem);
    this.touchRoute(route);
  }

  /** A stem goes with its last route. */
  removeRoute(route: number): void {
    const stem = this.routes.stem(route);
    const size = this.sizes.get(stem) - 1;
    this.rows.set(stem, ROOT, this.tries.remove(this.root(stem), route));
    this.sizes.set(stem, size);
    if (size < ROUTES_WORTH_CACHING / 2) this.dropCache(stem);
    this.touchRoute(route);
    if (size === 0) this.delete(stem);
  }

  touchRoute(route: number): void {
    const { routes } = this;
    const stem = routes.stem(route);
    this.caches[stem]?.forget(routes.word(route), routes.length(route));
    const listed = this.touched?.push(stem, routes.word(route), routes.length(route));
    if (listed === MOST_TOUCHED * Touch.Size) this.touched = undefined;
  }

  override share(whole: boolean): SharedStems {
    const touched = whole ? undefined : this.touched;
    this.touched = [];
    const large = new Map(Array.from(this.large, (stem) => [stem, this.sizes.get(stem)]));
    return { ...super.share(whole), width: this.width, large, touched };
  }

  override follow(message: SharedStems): void {
    const { large, touched } = message;
    super.follow(message);
    for (const stem of this.large) if (touched === undefined || !large.has(stem)) this.dropCache(stem);
    for (const [stem, size] of large) {
      this.sizes.set(stem, size);
      this.addCache(stem);
    }
    for (let at = 0; touched !== undefined && at < touched.length; at += Touch.Size) {
      this.caches[touched[at + Touch.Stem]]?.forget(touched[at + Touch.Word], touched[at + Touch.Length]);
    }
  }

  private addCache(stem: number): void {
    while (this.caches.length <= stem) this.caches.push(undefined);
    this.caches[stem] ??= new RangeCache(this.tries, this.routes, () => this.sizes.get(stem));
    this.large.add(stem);
  }

  private dropCache(stem: number): void {
    if (this.large.delete(stem)) this.caches[stem] = undefined;
  }

  private answerIn(stem: number, root: number, word: number): number {
    // Among many stems, even to look for a cache is a wait for memory.
    const cache = this.tries.isLone(root) ? undefined : this.caches[stem];
    if (cache === undefined) return this.routes.answer(this.tries.match(root, word));
    this.busiest = stem;
    return cache.answer(root, word);
  }

  /** For the stems that `findAll` has found. */
  private lookAheadInTries(probes: Probes): void {
    const roots = probes.derived;
    roots.count = probes.count;
    roots.found.set(probes.values);
    this.tries.lookAhead(roots);
  }
}
