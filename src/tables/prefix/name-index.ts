import type { Packet } from '../../packet/packet';
import { peekElementSize } from '../../tlv/numbers';
import { KeyIndex, type SharedKeyIndex } from '../keys/key-index';
import type { FieldKey } from '../keys/key-layout';

interface SharedNameIndex extends SharedKeyIndex {
  readonly lengths: readonly number[];
}

/** Longest-prefix match on NDN names: it hashes those prefixes of a name that are as long as some entry. */
export class NameIndex extends KeyIndex {
  /** How many entries have a name of each length in bytes. */
  private readonly lengths: number[] = [];
  /** The ends of the prefixes that are worth a look, shortest first. */
  private readonly candidates: number[] = [];

  override match(packet: Packet): number {
    const { lengths, candidates } = this;
    const { bytes } = packet;
    const start = packet.ndn.nameStart;
    const end = packet.ndn.nameEnd;
    let count = 0;
    for (let at = start; at <= end && at - start < lengths.length; at += peekElementSize(bytes, at, end) || 1) {
      if (lengths[at - start] > 0) candidates[count++] = at;
    }
    if (count === 0) return 0;
    const words = this.layout.packetWords.read(packet);
    let id = 0;
    while (id === 0 && count > 0) id = this.findNamed(words, bytes, start, candidates[--count]);
    return id;
  }

  override insert(key: FieldKey): number {
    while (this.lengths.length <= key.name.length) this.lengths.push(0);
    this.lengths[key.name.length]++;
    return super.insert(key);
  }

  override delete(id: number): void {
    this.lengths[this.keyOf(id).name.length]--;
    super.delete(id);
  }

  override share(whole: boolean): SharedNameIndex {
    return { ...super.share(whole), lengths: this.lengths };
  }

  override follow(message: SharedNameIndex): void {
    super.follow(message);
    this.lengths.splice(0, this.lengths.length, ...message.lengths);
  }
}
