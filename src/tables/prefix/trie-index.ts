import { type Code, js, type Names } from '../../core/code';
import type { Probes } from '../../core/collections/probes';
import type { Rows, SharedRows } from '../../core/collections/rows';
import type { Sharable } from '../../core/collections/sharing';
import type { Random } from '../../core/random';
import type { Packet } from '../../packet/packet';
import type { BurstKeys } from '../../specialiser/burst-keys';
import { FieldReader } from '../../specialiser/field-reader';
import { Answer, type Course } from '../../specialiser/paths/course';
import type { Word } from '../../specialiser/paths/plain-frames';
import { NO_BYTES } from '../../tlv/bytes';
import type { EntryIndex } from '../entry-store';
import type { KeyLayout } from '../keys/key-layout';
import type { PrefixKey } from './prefix-format';
import { Routes } from './routes';
import { type SharedStems, Stems } from './stems';
import { TrieForest } from './trie-forest';

interface SharedTries {
  readonly routes: SharedRows;
  readonly nodes: SharedRows;
  readonly levels: readonly SharedStems[];
}

/**
 * Longest-prefix match on keys of any width. The whole words of a prefix (its stem) are hashed, and lead to a trie
 * on the word in which it ends. An IPv4 lookup is one hash and one trie whatever fields come before the address;
 * an IPv6 lookup is at most four of each.
 */
export class TrieIndex implements EntryIndex<PrefixKey>, Sharable<SharedTries> {
  readonly rows: Rows;
  readonly sharable: Sharable = this;
  private readonly routes = new Routes();
  private readonly tries = new TrieForest(this.routes);
  /** The stems of each width that is in use, widest first. */
  private levels: Stems[] = [];

  constructor(
    private readonly random: Random,
    private readonly layout: KeyLayout,
  ) {
    this.rows = this.routes.rows;
  }

  match(packet: Packet): number {
    const words = this.layout.packetWords.read(packet);
    const { levels } = this;
    let route = 0;
    for (let i = 0; i < levels.length && route === 0; i++) route = levels[i].match(words);
    return route;
  }

  /** The program of the route that `match` gives, or -1. It is the faster of the two in a large table. */
  matchProgram(packet: Packet): number {
    return this.programOf(this.layout.packetWords.read(packet));
  }

  /** Statements that declare `program` as what `matchProgram` gives, in `index` or in any other of this layout. */
  codeToMatchProgram(index: Code, names: Names): Code {
    const { packetWords } = this.layout;
    const reader = new FieldReader(names);
    const keep = packetWords.codeToKeep(packetWords.codeToRead(reader), names);
    return js`${reader.statements} ${keep} const program = ${index}.programOf(${names.operand(packetWords.words)});`;
  }

  lookAhead(burst: BurstKeys): void {
    const { levels, layout } = this;
    layout.packetWords.guess(burst);
    for (let i = 0; i < levels.length; i++) levels[i].lookAhead(burst.probes);
  }

  /** The key of a course's frames. */
  keyOn({ sketch }: Course): Word[] | undefined {
    return sketch.key(this.layout.packetWords.fields);
  }

  /** Leaves an `Answer` for each key. */
  answerAll(probes: Probes): void {
    const { levels } = this;
    const { count, found, best } = probes;
    best.fill(0, 0, count);
    for (let i = 0, left = count; i < levels.length && left > 0; i++) left = levels[i].answerAll(probes);
    for (let i = 0; i < count; i++) found[i] = Answer.Plain + best[i];
  }

  find(key: PrefixKey): number {
    const level = levelOf(key);
    const stems = this.stemsAt(level);
    const stem = stems?.find(key.words) ?? 0;
    if (stems === undefined || stem === 0) return 0;
    return this.tries.find(stems.root(stem), key.words[level], bitsOf(key) - 32 * level);
  }

  insert(key: PrefixKey): number {
    const level = levelOf(key);
    const stems = this.stemsAt(level) ?? this.addLevel(level);
    const stem = stems.find(key.words) || stems.insert(key.words);
    const route = this.routes.create(level, stem, key.words[level], bitsOf(key) - 32 * level);
    stems.addRoute(route);
    return route;
  }

  delete(route: number): void {
    const stems = this.stemsOf(route);
    stems.removeRoute(route);
    if (stems.rows.size === 0) this.levels = this.levels.filter((other) => other !== stems);
    this.rows.free(route);
  }

  reprogrammed(route: number): void {
    this.stemsOf(route).touchRoute(route);
  }

  keyOf(route: number): PrefixKey {
    const { routes } = this;
    const stems = this.stemsOf(route);
    const words = new Int32Array(this.layout.width);
    for (let i = 0; i < stems.width; i++) words[i] = stems.word(routes.stem(route), i);
    words[stems.width] = routes.word(route);
    return { words, name: NO_BYTES, wild: 32 * (words.length - stems.width) - routes.length(route) };
  }

  share(whole: boolean): SharedTries {
    const levels = this.levels.map((stems) => stems.share(whole));
    return { routes: this.rows.share(whole), nodes: this.tries.nodes.share(whole), levels };
  }

  follow({ routes, nodes, levels }: SharedTries): void {
    this.rows.follow(routes);
    this.tries.nodes.follow(nodes);
    this.levels = this.levels.filter((stems) => levels.some(({ width }) => width === stems.width));
    for (const level of levels) (this.stemsAt(level.width) ?? this.addLevel(level.width)).follow(level);
  }

  private programOf(words: Int32Array): number {
    const { levels } = this;
    let answer = 0;
    for (let i = 0; i < levels.length && answer === 0; i++) answer = levels[i].answer(words);
    return answer - 1;
  }

  private stemsAt(level: number): Stems | undefined {
    for (const stems of this.levels) if (stems.width === level) return stems;
    return undefined;
  }

  private stemsOf(route: number): Stems {
    return this.stemsAt(this.routes.level(route)) as Stems;
  }

  private addLevel(level: number): Stems {
    const stems = new Stems(this.random, level, this.tries, this.routes);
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
