import { PacketFieldNum } from '../../gen/forwarding/common_pb';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import type { TableSpec } from '../../gen/fwdplane/v1/graph_pb';
import { BlockReader, type Entry, SharedMessages } from '../../provision/wire/packed-entries';
import { toByteString } from '../../tlv/bytes';

const BATCH = 2000;

/** Empty for an entry whose place in the table has a meaning. */
function rankOf({ entry }: EntryDesc): string {
  if (entry.case !== 'exact' && entry.case !== 'prefix') {
    const { prefix, name } = (entry.value ?? {}) as { prefix?: Uint8Array; name?: Uint8Array };
    return toByteString(prefix ?? name ?? new Uint8Array());
  }
  const rank: number[] = [];
  for (const field of entry.value.fields) {
    // So that IPv4 comes before IPv6.
    if (field.fieldId?.field?.fieldNum !== PacketFieldNum.NDN_NAME) rank.push(field.bytes.length);
    for (const byte of field.bytes) rank.push(byte);
    rank.push(0);
    if ('masks' in field) for (const byte of field.masks.length > 0 ? field.masks : [0x100]) rank.push(byte);
    for (let at = 0; at < field.objectId.length; at++) rank.push(field.objectId.charCodeAt(at));
    rank.push(0);
  }
  return String.fromCharCode(...rank);
}

/** The entries of a long table in the order of a file. They stay packed, and each is decoded again when its turn comes. */
export class SortedEntries {
  /** For each set that flow entries name, one of them: it says how the members of the set are written. */
  readonly samples: Entry[];
  private readonly readers: BlockReader[];
  /** For each entry, its block and its offset there, in turn. */
  private readonly places: number[] = [];
  private readonly order: Uint32Array;
  /** Whether the entry at each place in the order has the rank of the one before, as routes of one prefix do. */
  private readonly tied: Uint8Array;

  constructor({ packedEntries }: TableSpec) {
    const messages = new SharedMessages();
    this.readers = packedEntries.map((block) => new BlockReader(block, messages));
    const ranks: string[] = [];
    const samples = new Map<string | undefined, Entry>();
    for (const [block, reader] of this.readers.entries()) {
      while (!reader.done) {
        this.places.push(block, reader.at);
        const entry = reader.next();
        const desc = entry.entryDesc.entry;
        if (ranks.push(rankOf(entry.entryDesc)) === 1) samples.set(undefined, entry);
        if (desc.case === 'flow')
          for (const { setId } of desc.value.qualifiers) samples.set(setId?.objectId?.id, entry);
      }
    }
    this.samples = [...samples.values()];
    this.order = Uint32Array.from(ranks.keys()).sort((a, b) =>
      ranks[a] < ranks[b] ? -1 : ranks[a] > ranks[b] ? 1 : a - b,
    );
    const { order } = this;
    this.tied = Uint8Array.from(order, (index, at) =>
      Number(ranks[index] !== '' && ranks[index] === ranks[order[at - 1]]),
    );
  }

  *batches(onProgress?: (share: number) => void): Generator<Entry[]> {
    const { order, places } = this;
    let batch: Entry[] = [];
    for (let at = 0; at < order.length; at++) {
      const reader = this.readers[places[2 * order[at]]];
      reader.at = places[2 * order[at] + 1];
      if (batch.push(reader.next()) < BATCH || this.tied[at + 1]) continue;
      yield batch;
      batch = [];
      onProgress?.(at / order.length);
    }
    if (batch.length > 0) yield batch;
  }
}
