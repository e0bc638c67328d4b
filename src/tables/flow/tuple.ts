import { type Code, js, type Names } from '../../core/code';
import { ByteKeys, type SharedByteKeys } from '../../core/collections/byte-keys';
import type { Probes } from '../../core/collections/probes';
import type { Sharable } from '../../core/collections/sharing';
import { type SharedKeys, WordKeys } from '../../core/collections/word-keys';
import type { Random } from '../../core/random';
import { wordOf } from '../../packet/big-endian';
import { compileField, type Field } from '../../packet/field';
import type { Packet } from '../../packet/packet';
import { wordsFor } from '../../packet/words';
import type { Course } from '../../specialiser/paths/course';
import type { PacketWords } from '../keys/packet-words';
import type { FlowKey } from './flow-format';
import { Rank } from './rules';
import { type SharedSieve, Sieve } from './sieve';
import type { Term } from './terms';

/** A word of a term in which the mask has a bit set. */
interface Pick {
  readonly term: number;
  readonly word: number;
  readonly mask: number;
  /** Where it is in the packet's words. */
  source: number;
}

/** Whether the frames of a course meet what a tuple asks beside its masks. */
export const enum Fit {
  Never,
  Always,
  Unknown,
}

export interface SharedTuple {
  readonly bound: number;
  readonly buckets: SharedKeys;
  readonly sieve: SharedSieve | undefined;
  readonly names: SharedByteKeys | undefined;
}

/** Column 0 of a bucket: its best rule. */
const FIRST_RULE = 0;

/**
 * The flow entries that have one bank, one set of masks and the same conditions and qualifiers, and so can be found with one hash.
 * Those that match the same packets share a bucket.
 */
export class Tuple implements Sharable<SharedTuple> {
  /** No rule here has a lower rank. */
  bound: number = Rank.Worst;
  private readonly buckets: WordKeys;
  /** Those with the most bits first. */
  private readonly picks: readonly Pick[];
  private readonly sieve: Sieve | undefined;
  /** The masked words, and then the id of the name, if there is one. */
  private readonly key: Int32Array;
  private readonly names: ByteKeys | undefined;
  private readonly nameLength: number;
  private readonly qualified: Uint8Array | undefined;

  /** `model` is any of its entries. No other tuple of the table has had its `serial`. */
  constructor(
    random: Random,
    readonly serial: number,
    readonly model: FlowKey,
  ) {
    const { terms, qualifiers } = model;
    this.picks = picksOf(terms);
    this.nameLength = nameIn(terms)?.length ?? 0;
    this.names = this.nameLength === 0 ? undefined : new ByteKeys(random);
    this.key = new Int32Array(this.picks.length + (this.names === undefined ? 0 : 1));
    this.buckets = new WordKeys(random, this.key.length);
    this.sieve = this.picks.length < Sieve.WORDS ? undefined : new Sieve(random, this.buckets);
    const widths = qualifiers.map(({ field }) => (field.variable ? 0 : field.keyWidth));
    this.qualified = widths.length === 0 ? undefined : new Uint8Array(Math.max(...widths));
  }

  get empty(): boolean {
    return this.buckets.rows.size === 0;
  }

  /** Roughly: its index and its sieve take about as much again as its keys. */
  get allocated(): number {
    return 2 * this.buckets.rows.allocated + (this.names?.allocated ?? 0);
  }

  /** What `match` needs in the packet's words. */
  get fields(): Field[] {
    return this.picks.map(({ term }) => this.model.terms[term].field);
  }

  bind(packetWords: PacketWords): void {
    for (const pick of this.picks) pick.source = packetWords.startOf(this.model.terms[pick.term].field) + pick.word;
    this.sieve?.bind(this.picks[0], this.picks[1]);
  }

  /** The best rule that matches, or 0. */
  match(packet: Packet, words: Int32Array): number {
    return this.sieve?.excludes(words) ? 0 : this.search(packet, words);
  }

  /** Statements that set `rule` to what `match` gives. They see the packet's words by name, and as `words`. */
  codeToMatch(words: readonly Code[], names: Names): Code {
    const key = this.picks.map(({ source, mask }) => js`(${words[source]} & ${mask})`);
    const excluded = this.sieve?.codeToExclude(key[0], key[1], names) ?? js`false`;
    if (this.names !== undefined || this.qualified !== undefined || this.model.conditions.length > 0) {
      return js`rule = ${excluded} ? 0 : ${names.operand(this)}.search(packet, words);`;
    }
    const buckets = names.operand(this.buckets);
    return js`rule = 0;
      if (!(${excluded})) {
        ${WordKeys.codeToFind(js`rule`, buckets, key, names)}
        if (rule !== 0) rule = ${buckets}.rows.get(rule, ${FIRST_RULE});
      }`;
  }

  fitOn({ sketch }: Course): Fit {
    const { conditions, qualifiers } = this.model;
    if (this.names !== undefined) return Fit.Never;
    const settled = conditions.filter(({ id }) => id.named === undefined && sketch.isSettled(compileField(id)));
    if (!settled.every(({ holds }) => holds(sketch.packet))) return Fit.Never;
    return settled.length === conditions.length && qualifiers.length === 0 ? Fit.Always : Fit.Unknown;
  }

  /**
   * Matches the masks alone. The keys that the sieve lets through go to `probes.derived`, where `best` says which key
   * each was, and `values` has its best rule or 0.
   */
  matchAll(probes: Probes): void {
    const { picks, buckets, sieve } = this;
    const { derived } = probes;
    const chosen = derived.best;
    if (sieve === undefined) for (let i = 0; i < probes.count; i++) chosen[i] = i;
    const count = sieve === undefined ? probes.count : sieve.siftAll(probes, chosen);
    derived.count = count;
    if (count === 0) return;
    for (let column = 0; column < picks.length; column++) {
      const { source, mask } = picks[column];
      const from = probes.column(source);
      const to = derived.varying(column);
      for (let i = 0; i < count; i++) to[i] = from[chosen[i]] & mask;
    }
    buckets.findAll(derived);
  }

  /** The bucket for these values. A new one has no rule. */
  open(terms: readonly Term[]): number {
    const { key, picks, names, buckets } = this;
    for (const [i, { term, word, mask }] of picks.entries()) key[i] = wordIn(terms[term].value, word) & mask;
    if (names !== undefined) key[picks.length] = names.acquire(nameIn(terms) as Uint8Array);
    let bucket = buckets.find(key);
    if (bucket !== 0) names?.release(key[picks.length]);
    else {
      bucket = buckets.insert(key);
      this.sieve?.add(bucket);
    }
    return bucket;
  }

  firstRule(bucket: number): number {
    return this.buckets.rows.get(bucket, FIRST_RULE);
  }

  /** With no rule, the bucket goes. */
  setFirstRule(bucket: number, rule: number): void {
    this.buckets.rows.set(bucket, FIRST_RULE, rule);
    if (rule !== 0) return;
    this.names?.release(this.buckets.word(bucket, this.picks.length));
    this.sieve?.remove(bucket);
    this.buckets.delete(bucket);
  }

  share(whole: boolean): SharedTuple {
    const { bound, buckets, sieve, names } = this;
    return { bound, buckets: buckets.share(whole), sieve: sieve?.share(), names: names?.share(whole) };
  }

  follow({ bound, buckets, sieve, names }: SharedTuple): void {
    this.bound = bound;
    this.buckets.follow(buckets);
    if (sieve !== undefined) this.sieve?.follow(sieve);
    if (names !== undefined) this.names?.follow(names);
  }

  private search(packet: Packet, words: Int32Array): number {
    const { key, picks } = this;
    for (let i = 0; i < picks.length; i++) key[i] = words[picks[i].source] & picks[i].mask;
    if (this.names !== undefined) {
      const start = packet.ndn.nameStart;
      if (packet.ndn.nameEnd - start < this.nameLength) return 0;
      key[picks.length] = this.names.find(packet.bytes, start, start + this.nameLength);
    }
    const bucket = this.buckets.find(key);
    if (bucket === 0 || (this.qualified !== undefined && !this.qualifies(packet, this.qualified))) return 0;
    const { conditions } = this.model;
    for (let i = 0; i < conditions.length; i++) if (!conditions[i].holds(packet)) return 0;
    return this.firstRule(bucket);
  }

  private qualifies(packet: Packet, value: Uint8Array): boolean {
    const { qualifiers, sets } = this.model;
    for (let i = 0; i < qualifiers.length; i++) {
      const { field } = qualifiers[i];
      if (field.variable) {
        if (packet.ndn.type === 0 || !sets[i].has(packet.bytes, packet.ndn.nameStart, packet.ndn.nameEnd)) return false;
      } else {
        if (field.read(packet, value, 0) < 0) return false;
        field.readKey(packet, value, 0);
        if (!sets[i].has(value, 0, field.keyWidth)) return false;
      }
    }
    return true;
  }
}

function nameIn(terms: readonly Term[]): Uint8Array | undefined {
  return terms.find(({ field }) => field.variable)?.value;
}

function wordIn(bytes: Uint8Array, index: number): number {
  return wordOf(bytes, bytes.length, (bytes.length + 3) >> 2, index);
}

function picksOf(terms: readonly Term[]): Pick[] {
  const bitsIn = ({ mask }: Pick): number => (mask >>> 0).toString(2).replaceAll('0', '').length;
  return terms
    .flatMap(({ field, mask }, term) =>
      Array.from({ length: wordsFor(field) }, (_, word) => ({ term, word, mask: wordIn(mask, word), source: 0 })),
    )
    .filter(({ mask }) => mask !== 0)
    .sort((a, b) => bitsIn(b) - bitsIn(a));
}
