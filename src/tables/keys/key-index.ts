import { type Code, js, type Names } from '../../core/code';
import { ByteKeys, type SharedByteKeys } from '../../core/collections/byte-keys';
import { type Probes, unlessZero } from '../../core/collections/probes';
import type { Rows } from '../../core/collections/rows';
import type { Sharable } from '../../core/collections/sharing';
import { type SharedKeys, WordKeys } from '../../core/collections/word-keys';
import type { Random } from '../../core/random';
import type { Packet } from '../../packet/packet';
import type { BurstKeys } from '../../specialiser/burst-keys';
import { FieldReader } from '../../specialiser/field-reader';
import { Answer, type Course } from '../../specialiser/paths/course';
import type { Word } from '../../specialiser/paths/plain-frames';
import { NO_BYTES } from '../../tlv/bytes';
import type { EntryIndex } from '../entry-store';
import type { FieldKey, KeyLayout } from './key-layout';

export interface SharedKeyIndex {
  readonly keys: SharedKeys;
  readonly names: SharedByteKeys | undefined;
}

/** Hashes whole keys. A name is interned, so that it takes one word of the key whatever its length. */
export class KeyIndex implements EntryIndex<FieldKey>, Sharable<SharedKeyIndex> {
  readonly rows: Rows;
  private readonly keys: WordKeys;
  private readonly names: ByteKeys | undefined;

  constructor(
    random: Random,
    protected readonly layout: KeyLayout,
  ) {
    this.keys = new WordKeys(random, layout.width);
    this.rows = this.keys.rows;
    this.names = layout.named ? new ByteKeys(random) : undefined;
  }

  get sharable(): Sharable {
    return this;
  }

  get allocatedBesides(): number {
    return this.names?.allocated ?? 0;
  }

  match(packet: Packet): number {
    const words = this.layout.packetWords.read(packet);
    if (this.names === undefined) return this.keys.find(words);
    return this.findNamed(words, packet.bytes, packet.ndn.nameStart, packet.ndn.nameEnd);
  }

  /** Statements that declare `id` as what `match` gives, in `index` or in any other of this layout. */
  codeToMatch(index: Code, names: Names): Code {
    const { named, packetWords } = this.layout;
    if (named) return js`const id = ${index}.match(packet);`;
    const reader = new FieldReader(names);
    const words = packetWords.codeToRead(reader);
    return js`let id = 0;
      if (${index}.rows.size !== 0) {
        ${reader.statements} ${packetWords.codeToKeep(words, names)}
        ${WordKeys.codeToFind(js`id`, js`${index}.keys`, words.length > 0 ? words : [js`0`], names)}
      }`;
  }

  lookAhead(burst: BurstKeys): void {
    if (this.layout.named) return;
    this.layout.packetWords.guess(burst);
    this.keys.findAll(burst.probes);
  }

  /** The key of a course's frames. */
  keyOn({ sketch }: Course): Word[] | undefined {
    return sketch.key(this.layout.packetWords.fields);
  }

  /** Leaves an `Answer` for each key. */
  answerAll(probes: Probes): void {
    const { count, found, values } = probes;
    this.keys.findAll(probes);
    for (let i = 0; i < count; i++) found[i] = Answer.Plain + ((values[i] + 1) & unlessZero(found[i]));
  }

  find({ words, name }: FieldKey): number {
    return this.names === undefined ? this.keys.find(words) : this.findNamed(words, name, 0, name.length);
  }

  insert({ words, name }: FieldKey): number {
    if (this.names !== undefined) words[words.length - 1] = this.names.acquire(name);
    return this.keys.insert(words);
  }

  delete(id: number): void {
    this.names?.release(this.nameOf(id));
    this.keys.delete(id);
  }

  keyOf(id: number): FieldKey {
    const words = new Int32Array(this.layout.width).map((_, index) => this.keys.word(id, index));
    return { words, name: this.names?.bytesOf(this.nameOf(id)) ?? NO_BYTES };
  }

  share(whole: boolean): SharedKeyIndex {
    return { keys: this.keys.share(whole), names: this.names?.share(whole) };
  }

  follow({ keys, names }: SharedKeyIndex): void {
    this.keys.follow(keys);
    if (names !== undefined) this.names?.follow(names);
  }

  /** The entry with the fixed fields in `words` and the name `bytes[start..end)`. */
  protected findNamed(words: Int32Array, bytes: Uint8Array, start: number, end: number): number {
    const name = this.names?.find(bytes, start, end) ?? 0;
    if (name === 0) return 0;
    words[words.length - 1] = name;
    return this.keys.find(words);
  }

  private nameOf(id: number): number {
    return this.keys.word(id, this.layout.width - 1);
  }
}
