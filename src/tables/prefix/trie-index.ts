import type { Rows } from '../../core/collections/rows';
import { WordKeys } from '../../core/collections/word-keys';
import type { Random } from '../../core/random';
import { NO_BYTES } from '../../ndn/encoding/bytes';
import type { Packet } from '../../packet/packet';
import type { EntryIndex } from '../entries';
import type { KeyLayout } from '../keys/key-layout';
import type { PrefixKey } from './prefix-format';
import { Routes } from './routes';
import { TrieForest } from './trie-forest';

/** The column of a stem that links to its trie. */
const ROOT = 0;

/**
 * Longest-prefix match on keys of any width. The whole words of a prefix (its stem) are hashed, and lead to a trie
 * on the word in which it ends. An IPv4 lookup is one hash and one trie whatever fields come before the address;
 * an IPv6 lookup is at most four of each.
 */
export class TrieIndex implements EntryIndex<PrefixKey> {
  readonly rows: Rows;
  private readonly routes = new Routes();
  private readonly tries = new TrieForest(this.routes);
  /** The stems of each width that is in use, widest first. */
  private levels: WordKeys[] = [];

  constructor(
    private readonly random: Random,
    private readonly layout: KeyLayout,
  ) {
    this.rows = this.routes.rows;
  }

  match(packet: Packet): number {
    const words = this.layout.packetWords.read(packet);
    const { levels } = this;
    for (let i = 0; i < levels.length; i++) {
      const stems = levels[i];
      const stem = stems.findAgain(words);
      if (stem === 0) continue;
      const route = this.tries.match(stems.rows.get(stem, ROOT), words[stems.width]);
      if (route !== 0) return route;
    }
    return 0;
  }

  find(key: PrefixKey): number {
    const level = levelOf(key);
    const stems = this.stemsAt(level);
    const stem = stems?.find(key.words) ?? 0;
    if (stems === undefined || stem === 0) return 0;
    return this.tries.find(stems.rows.get(stem, ROOT), key.words[level], bitsOf(key) - 32 * level);
  }

  insert(key: PrefixKey): number {
    const level = levelOf(key);
    const stems = this.stemsAt(level) ?? this.addLevel(level);
    const stem = stems.find(key.words) || stems.insert(key.words);
    const route = this.routes.create(level, stem, key.words[level], bitsOf(key) - 32 * level);
    stems.rows.set(stem, ROOT, this.tries.insert(stems.rows.get(stem, ROOT), route));
    return route;
  }

  delete(route: number): void {
    const stems = this.stemsOf(route);
    const stem = this.routes.stem(route);
    const root = this.tries.remove(stems.rows.get(stem, ROOT), route);
    if (root === 0) stems.delete(stem);
    else stems.rows.set(stem, ROOT, root);
    if (stems.rows.size === 0) this.levels = this.levels.filter((other) => other !== stems);
    this.rows.free(route);
  }

  keyOf(route: number): PrefixKey {
    const { routes } = this;
    const stems = this.stemsOf(route);
    const words = new Int32Array(this.layout.width);
    for (let i = 0; i < stems.width; i++) words[i] = stems.word(routes.stem(route), i);
    words[stems.width] = routes.word(route);
    return { words, name: NO_BYTES, wild: 32 * (words.length - stems.width) - routes.length(route) };
  }

  private stemsAt(level: number): WordKeys | undefined {
    for (const stems of this.levels) if (stems.width === level) return stems;
    return undefined;
  }

  private stemsOf(route: number): WordKeys {
    return this.stemsAt(this.routes.level(route)) as WordKeys;
  }

  private addLevel(level: number): WordKeys {
    const stems = new WordKeys(this.random, level);
    this.levels = [...this.levels, stems].sort((a, b) => b.width - a.width);
    return stems;
  }
}

function bitsOf({ words, wild = 0 }: PrefixKey): number {
  return 32 * words.length - wild;
}

/** The word that holds the last bit of the prefix. */
function levelOf(key: PrefixKey): number {
  return Math.max(0, bitsOf(key) - 1) >> 5;
}
