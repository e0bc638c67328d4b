import { ByteKeys } from '../../core/collections/byte-keys';
import { WordKeys } from '../../core/collections/word-keys';
import type { Random } from '../../core/random';
import type { Field } from '../../packet/field';
import type { Packet } from '../../packet/packet';
import type { FlowKey } from './flow-format';
import { type PacketWords, wordAt, wordsFor } from './packet-words';
import type { Term } from './terms';

/** A word of a term in which the mask has a bit set. */
interface Pick {
  readonly term: number;
  readonly word: number;
}

/** Column 0 of a bucket: its best rule. */
const FIRST_RULE = 0;

/**
 * The flow entries that have one bank, one set of masks and the same qualifiers, and so can be found with one hash.
 * Those that match the same packets share a bucket.
 */
export class Tuple {
  /** No rule here has a lower rank. */
  bound = 0x7fff_ffff;
  private readonly buckets: WordKeys;
  private readonly picks: readonly Pick[];
  private readonly masks: Int32Array;
  /** Where each pick is in the packet's words. */
  private readonly sources: Int32Array;
  /** The masked words, and then the id of the name, if there is one. */
  private readonly key: Int32Array;
  private readonly names: ByteKeys | undefined;
  private readonly nameLength: number;
  private readonly qualified: Uint8Array | undefined;

  /** `model` is any of its entries. */
  constructor(
    random: Random,
    readonly model: FlowKey,
  ) {
    const { terms, qualifiers } = model;
    this.picks = terms.flatMap(({ field, mask }, term) => {
      const picks = Array.from({ length: field.variable ? 0 : wordsFor(field) }, (_, word) => ({ term, word }));
      return picks.filter(({ word }) => wordAt(mask, word) !== 0);
    });
    this.masks = Int32Array.from(this.picks, ({ term, word }) => wordAt(terms[term].mask, word));
    this.sources = new Int32Array(this.picks.length);
    this.nameLength = nameIn(terms)?.length ?? 0;
    this.names = this.nameLength === 0 ? undefined : new ByteKeys(random);
    this.key = new Int32Array(this.picks.length + (this.names === undefined ? 0 : 1));
    this.buckets = new WordKeys(random, this.key.length);
    const widths = qualifiers.map(({ field }) => (field.variable ? 0 : field.keyWidth));
    this.qualified = widths.length === 0 ? undefined : new Uint8Array(Math.max(...widths));
  }

  get empty(): boolean {
    return this.buckets.rows.size === 0;
  }

  /** What `match` needs in the packet's words. */
  get fields(): Field[] {
    return this.picks.map(({ term }) => this.model.terms[term].field);
  }

  bind(packetWords: PacketWords): void {
    for (const [i, { term, word }] of this.picks.entries()) {
      this.sources[i] = packetWords.startOf(this.model.terms[term].field) + word;
    }
  }

  /** The best rule that matches, or 0. */
  match(packet: Packet, words: Int32Array): number {
    const { key, masks, sources } = this;
    for (let i = 0; i < masks.length; i++) key[i] = words[sources[i]] & masks[i];
    if (this.names !== undefined) {
      const start = packet.ndn.nameStart;
      if (packet.ndn.nameEnd - start < this.nameLength) return 0;
      key[masks.length] = this.names.find(packet.bytes, start, start + this.nameLength);
    }
    const bucket = this.buckets.find(key);
    if (bucket === 0 || (this.qualified !== undefined && !this.qualifies(packet, this.qualified))) return 0;
    return this.firstRule(bucket);
  }

  /** The bucket for these values. A new one has no rule. */
  open(terms: readonly Term[]): number {
    const { key, masks, names } = this;
    for (const [i, { term, word }] of this.picks.entries()) key[i] = wordAt(terms[term].value, word) & masks[i];
    const name = nameIn(terms);
    if (names === undefined || name === undefined) return this.buckets.find(key) || this.buckets.insert(key);
    key[masks.length] = names.acquire(name);
    const bucket = this.buckets.find(key);
    if (bucket !== 0) names.release(key[masks.length]);
    return bucket || this.buckets.insert(key);
  }

  firstRule(bucket: number): number {
    return this.buckets.rows.get(bucket, FIRST_RULE);
  }

  /** With no rule, the bucket goes. */
  setFirstRule(bucket: number, rule: number): void {
    this.buckets.rows.set(bucket, FIRST_RULE, rule);
    if (rule !== 0) return;
    this.names?.release(this.buckets.word(bucket, this.masks.length));
    this.buckets.delete(bucket);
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
