// Decodes TableEntryAddRequest, which carries routes by the million, several times faster than the general decoder.
// The entries of a batch repeat their field IDs and actions, so each distinct one is decoded once and shared.
import { BinaryReader, WireType } from '@bufbuild/protobuf/wire';
import { systemClock } from '../../core/clock';
import { PacketFieldIdSchema, type PacketFieldMaskedBytes } from '../../gen/forwarding/common_pb';
import {
  type TableEntryAddRequest_Entry as Entry,
  type EntryDesc,
  TableEntryAddRequest_EntrySchema as EntrySchema,
  type TableEntryAddRequest,
  TableEntryAddRequestSchema,
} from '../../gen/forwarding/tables_pb';
import { checkHeap } from '../memory';
import { breathe, SLICE } from '../slices';
import { decodeBounded } from './bounded-decode';
import { DecodedParts } from './decoded-parts';

/** The tags of length-delimited fields, by field number. */
const enum Tag {
  First = 0x0a,
  Second = 0x12,
  Third = 0x1a,
}
const ENTRIES_FIELD = 5;
const CLEAR_FIELD = 6;
const BYTES_A_SLICE = 64 << 10;
const MOST_FIELDS = 64;
const LONGEST_UNCOUNTED = 512 << 10;
const LEAST_BYTES_AN_ENTRY = 250;
const NO_BYTES = new Uint8Array();

/** What the entries of one batch, and of the next, have in common. */
export class SharedParts {
  readonly fieldIds = new DecodedParts((bytes) => decodeBounded(PacketFieldIdSchema, bytes));
  readonly lists = new DecodedParts((bytes) => decodeBounded(EntrySchema, bytes).actions);
  readonly masks = new DecodedParts((bytes) => bytes);
}

/** Reads the usual layout of an exact or prefix entry, and gives up on anything else. */
class EntryReader {
  private readonly buffer: ArrayBufferLike;
  private readonly offset: number;
  private at = 0;
  /** The fields of the entry before, and where each one's tag is. */
  private readonly recent: PacketFieldMaskedBytes[] = [];
  private readonly recentStarts: number[] = [];
  private recentCount = 0;
  private recentMasked = false;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly shared: SharedParts,
  ) {
    this.buffer = bytes.buffer;
    this.offset = bytes.byteOffset;
  }

  read(start: number, end: number): Entry {
    this.at = start;
    for (let next = this.enter(Tag.First, end); next >= 0; next = this.enter(Tag.First, end)) this.at = next;
    const actionsEnd = this.at;
    const entryDesc = this.enter(Tag.Second, end) === end ? this.readDesc(end) : undefined;
    if (entryDesc === undefined) return decodeBounded(EntrySchema, this.bytes.subarray(start, end));
    const actions = this.shared.lists.get(this.bytes, start, actionsEnd);
    return { $typeName: 'forwarding.TableEntryAddRequest.Entry', actions, entryDesc };
  }

  private readDesc(end: number): EntryDesc | undefined {
    const masked = this.bytes[this.at] === Tag.Second;
    if (this.enter(masked ? Tag.Second : Tag.First, end) !== end) return undefined;
    const fields = this.readFields(end, masked);
    if (fields === undefined) return undefined;
    const entry = masked
      ? { case: 'prefix', value: { $typeName: 'forwarding.PrefixEntryDesc', fields } }
      : { case: 'exact', value: { $typeName: 'forwarding.ExactEntryDesc', fields, transient: false } };
    return { $typeName: 'forwarding.EntryDesc', entry } as EntryDesc;
  }

  /** A field that is as in the entry before, as a VRF mostly is, is shared with it. */
  private readFields(end: number, masked: boolean): PacketFieldMaskedBytes[] | undefined {
    const { recent, recentStarts } = this;
    const known = masked === this.recentMasked ? this.recentCount : 0;
    this.recentMasked = masked;
    this.recentCount = 0;
    let count = 0;
    for (; this.at < end; count++) {
      const start = this.at;
      const fieldEnd = this.enter(Tag.First, end);
      if (fieldEnd < 0 || count === MOST_FIELDS) return undefined;
      if (count >= known || !this.repeats(recentStarts[count], start, fieldEnd)) {
        const field = this.readField(fieldEnd, masked);
        if (field === undefined) return undefined;
        recent[count] = field;
        recentStarts[count] = start;
      }
      this.at = fieldEnd;
    }
    this.recentCount = count;
    return recent.slice(0, count);
  }

  /** Whether `bytes[start..end)` also stand at `earlier`. */
  private repeats(earlier: number, start: number, end: number): boolean {
    const { bytes } = this;
    for (let at = end - 1; at >= start; at--) if (bytes[at] !== bytes[at - start + earlier]) return false;
    return true;
  }

  private readField(end: number, masked: boolean): PacketFieldMaskedBytes | undefined {
    const idEnd = this.enter(Tag.First, end);
    if (idEnd < 0) return undefined;
    const fieldId = this.shared.fieldIds.get(this.bytes, this.at, idEnd);
    this.at = idEnd;
    const bytes = this.readBytes(Tag.Second, end);
    const field = masked
      ? {
          $typeName: 'forwarding.PacketFieldMaskedBytes',
          fieldId,
          bytes,
          masks: this.readBytes(Tag.Third, end),
          objectId: '',
        }
      : { $typeName: 'forwarding.PacketFieldBytes', fieldId, bytes, objectId: '' };
    return this.at === end ? (field as PacketFieldMaskedBytes) : undefined;
  }

  private readBytes(tag: Tag, limit: number): Uint8Array {
    const end = this.enter(tag, limit);
    if (end < 0) return NO_BYTES;
    // A view will do for a value, since tables copy their keys.
    const value = tag === Tag.Third ? this.shared.masks.get(this.bytes, this.at, end) : this.view(this.at, end);
    this.at = end;
    return value;
  }

  /** Cheaper than `subarray`, which looks up the buffer and the constructor each time. */
  private view(start: number, end: number): Uint8Array {
    return new Uint8Array(this.buffer, this.offset + start, end - start);
  }

  /** Moves into the field, and returns its end; or stays and returns -1 if another is next, or it is long or cut off. */
  private enter(tag: Tag, limit: number): number {
    const { bytes, at } = this;
    if (at + 2 > limit || bytes[at] !== tag) return -1;
    const short = bytes[at + 1] < 0x80;
    if (!short && !(bytes[at + 2] < 0x80)) return -1;
    const start = at + (short ? 2 : 3);
    const end = start + (short ? bytes[at + 1] : (bytes[at + 1] & 0x7f) | (bytes[at + 2] << 7));
    if (end > limit) return -1;
    this.at = start;
    return end;
  }
}

/** Refuses at once what could never fit. The rest is watched as it grows, since entries share much. */
function checkRoomFor(bytes: Uint8Array): void {
  if (bytes.length < LONGEST_UNCOUNTED) return;
  let count = 0;
  for (const reader = new BinaryReader(bytes); reader.pos < reader.len; count++) {
    const [field, wireType] = reader.tag();
    reader.skip(wireType, field);
  }
  checkHeap(count * LEAST_BYTES_AN_ENTRY);
}

/** Lets packets through between slices. Throws if the bytes are not such a message. */
export async function decodeEntryAdd(request: Uint8Array, shared = new SharedParts()): Promise<TableEntryAddRequest> {
  const bytes = new Uint8Array(request.buffer, request.byteOffset, request.length);
  checkRoomFor(bytes);
  const reader = new BinaryReader(bytes);
  const entryReader = new EntryReader(bytes, shared);
  const entries: Entry[] = [];
  const rest: Uint8Array[] = [];
  let paused = 0;
  while (reader.pos < reader.len) {
    const start = reader.pos;
    const [field, wireType] = reader.tag();
    if (field <= ENTRIES_FIELD && wireType !== WireType.LengthDelimited)
      throw new Error(`field ${field} is no message`);
    if (field === CLEAR_FIELD && wireType !== WireType.Varint) throw new Error(`field ${field} is no flag`);
    if (field === ENTRIES_FIELD) {
      const length = reader.uint32();
      const entryStart = reader.pos;
      reader.pos += length;
      if (reader.pos > reader.len) throw new Error('an entry is cut off');
      const count = entries.push(entryReader.read(entryStart, reader.pos));
      if (count % SLICE !== 0 && reader.pos < paused + BYTES_A_SLICE) continue;
      paused = reader.pos;
      checkHeap(0);
      await breathe(systemClock);
    } else {
      reader.skip(wireType, field);
      if (rest.push(bytes.subarray(start, reader.pos)) % SLICE === 0) checkHeap(0);
    }
  }
  return { ...decodeBounded(TableEntryAddRequestSchema, new Uint8Array(Buffer.concat(rest))), entries };
}
