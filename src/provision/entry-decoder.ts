// Decodes TableEntryAddRequest, which carries routes by the million, several times faster than the general decoder.
// The entries of a batch repeat their field IDs and actions, so each distinct one is decoded once and shared.
import { type DescMessage, fromBinary, type MessageShape } from '@bufbuild/protobuf';
import { BinaryReader, WireType } from '@bufbuild/protobuf/wire';
import { systemClock } from '../core/clock';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import { type PacketFieldId, PacketFieldIdSchema, type PacketFieldMaskedBytes } from '../gen/forwarding/common_pb';
import {
  type TableEntryAddRequest_Entry as Entry,
  type EntryDesc,
  TableEntryAddRequest_EntrySchema as EntrySchema,
  type TableEntryAddRequest,
  TableEntryAddRequestSchema,
} from '../gen/forwarding/tables_pb';
import { breathe, SLICE } from './slices';

/** The tags of length-delimited fields, by field number. */
const enum Tag {
  First = 0x0a,
  Second = 0x12,
  Third = 0x1a,
}
const ENTRIES_FIELD = 5;
const NO_BYTES = new Uint8Array();

const general = <D extends DescMessage>(schema: D, bytes: Uint8Array): MessageShape<D> =>
  fromBinary(schema, bytes, { readUnknownFields: false });

/** Reads the usual layout of an exact or prefix entry, and gives up on anything else. */
class EntryReader {
  private at = 0;
  private readonly text: Buffer;
  private readonly fieldIds = new Map<string, PacketFieldId>();
  private readonly lists = new Map<string, ActionDesc[]>();

  constructor(private readonly bytes: Uint8Array) {
    this.text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  read(start: number, end: number): Entry {
    this.at = start;
    for (let next = this.enter(Tag.First, end); next >= 0; next = this.enter(Tag.First, end)) this.at = next;
    const actionsEnd = this.at;
    const entryDesc = this.enter(Tag.Second, end) === end ? this.readDesc(end) : undefined;
    if (entryDesc === undefined) return general(EntrySchema, this.bytes.subarray(start, end));
    const actions = this.shared(this.lists, start, actionsEnd, (bytes) => general(EntrySchema, bytes).actions);
    return { $typeName: 'forwarding.TableEntryAddRequest.Entry', actions, entryDesc };
  }

  private readDesc(end: number): EntryDesc | undefined {
    const masked = this.bytes[this.at] === Tag.Second;
    if (this.enter(masked ? Tag.Second : Tag.First, end) !== end) return undefined;
    const fields: PacketFieldMaskedBytes[] = [];
    while (this.at < end) {
      const field = this.readField(this.enter(Tag.First, end), masked);
      if (field === undefined) return undefined;
      fields.push(field);
    }
    const entry = masked
      ? { case: 'prefix', value: { $typeName: 'forwarding.PrefixEntryDesc', fields } }
      : { case: 'exact', value: { $typeName: 'forwarding.ExactEntryDesc', fields, transient: false } };
    return { $typeName: 'forwarding.EntryDesc', entry } as EntryDesc;
  }

  private readField(end: number, masked: boolean): PacketFieldMaskedBytes | undefined {
    const idEnd = this.enter(Tag.First, end);
    if (idEnd < 0) return undefined;
    const fieldId = this.shared(this.fieldIds, this.at, idEnd, (bytes) => general(PacketFieldIdSchema, bytes));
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
    const value = this.bytes.slice(this.at, end);
    this.at = end;
    return value;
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

  private shared<T>(known: Map<string, T>, start: number, end: number, decode: (bytes: Uint8Array) => T): T {
    const key = this.text.toString('latin1', start, end);
    let value = known.get(key);
    if (value === undefined) {
      // A copy, or a table that keeps the actions would keep the whole request.
      value = decode(this.bytes.slice(start, end));
      known.set(key, value);
    }
    return value;
  }
}

/** Lets packets through between slices. Throws if the bytes are not such a message. */
export async function decodeEntryAdd(request: Uint8Array): Promise<TableEntryAddRequest> {
  const bytes = new Uint8Array(request.buffer, request.byteOffset, request.length);
  const reader = new BinaryReader(bytes);
  const entryReader = new EntryReader(bytes);
  const entries: Entry[] = [];
  const rest: Uint8Array[] = [];
  while (reader.pos < reader.len) {
    const start = reader.pos;
    const [field, wireType] = reader.tag();
    if (field <= ENTRIES_FIELD && wireType !== WireType.LengthDelimited)
      throw new Error(`field ${field} is no message`);
    if (field === ENTRIES_FIELD) {
      const { length } = reader.bytes();
      if (entries.push(entryReader.read(reader.pos - length, reader.pos)) % SLICE === 0) await breathe(systemClock);
    } else {
      reader.skip(wireType, field);
      rest.push(bytes.subarray(start, reader.pos));
    }
  }
  return { ...general(TableEntryAddRequestSchema, new Uint8Array(Buffer.concat(rest))), entries };
}
