// Entries in blocks of bytes: how a million routes lie in a graph, cross the wire and are saved.
// docs/grpc-api.md gives the format.
import { toBinary } from '@bufbuild/protobuf';
import { FwdError, invalid, messageOf } from '../../core/errors';
import { type ActionDesc, ActionListSchema } from '../../gen/forwarding/actions_pb';
import { type PacketFieldId, PacketFieldIdSchema, type PacketFieldMaskedBytes } from '../../gen/forwarding/common_pb';
import { type EntryDesc, EntryDescSchema } from '../../gen/forwarding/tables_pb';
import type { TableSpec } from '../../gen/fwdplane/v1/graph_pb';
import { actionsKey } from '../../pipeline/program-recipe';
import { NO_BYTES, toByteString } from '../../tlv/bytes';
import { decodeBounded } from './bounded-decode';
import { DecodedParts } from './decoded-parts';

export interface Entry {
  readonly entryDesc?: EntryDesc | undefined;
  readonly actions: readonly ActionDesc[];
}

const enum Form {
  General,
  Exact,
  Transient,
  Prefix,
}

/** A block ends with the entry that takes it past this. */
const BLOCK_BYTES = 256 << 10;
/** So that what a reader keeps of one block is bounded. */
const MOST_SHARED = 1024;
const MOST_FIELDS = 64;

/** Numbers the distinct messages of one block. */
class Numbering<T extends object> {
  readonly numbers = new Map<string, number>();
  private readonly encodings = new WeakMap<T, string>();

  /** `encode` gives a character for each byte. */
  constructor(private readonly encode: (message: T) => string) {}

  encoded(message: T): string {
    let encoded = this.encodings.get(message);
    if (encoded === undefined) {
      encoded = this.encode(message);
      this.encodings.set(message, encoded);
    }
    return encoded;
  }
}

export class EntryPacker {
  private readonly blocks: Uint8Array[] = [];
  private bytes = Buffer.allocUnsafe(256);
  private length = 0;
  private readonly lists = new Numbering(actionsKey);
  private readonly fieldIds = new Numbering((id: PacketFieldId) => toByteString(toBinary(PacketFieldIdSchema, id)));

  add(desc: EntryDesc, actions: readonly ActionDesc[]): void {
    const { entry } = desc;
    this.shared(this.lists, actions);
    if ((entry.case === 'exact' || entry.case === 'prefix') && isPackable(entry.value.fields)) {
      this.number(entry.case === 'prefix' ? Form.Prefix : entry.value.transient ? Form.Transient : Form.Exact);
      this.number(entry.value.fields.length);
      for (const field of entry.value.fields) {
        this.shared(this.fieldIds, field.fieldId as PacketFieldId);
        this.sized(field.bytes);
        this.sized('masks' in field ? field.masks : NO_BYTES);
        this.sized(field.objectId === '' ? NO_BYTES : Buffer.from(field.objectId));
      }
    } else {
      this.number(Form.General);
      this.sized(toBinary(EntryDescSchema, desc));
    }
    const shared = this.lists.numbers.size + this.fieldIds.numbers.size;
    if (this.length >= BLOCK_BYTES || shared + MOST_FIELDS >= MOST_SHARED) this.endBlock();
  }

  /** The blocks of all that was added since the last call. */
  take(): Uint8Array[] {
    if (this.length > 0) this.endBlock();
    return this.takeFull();
  }

  takeFull(): Uint8Array[] {
    return this.blocks.splice(0);
  }

  private endBlock(): void {
    this.blocks.push(new Uint8Array(this.bytes.subarray(0, this.length)));
    this.length = 0;
    this.lists.numbers.clear();
    this.fieldIds.numbers.clear();
  }

  private shared<T extends object>(numbering: Numbering<T>, message: T): void {
    const { numbers } = numbering;
    const encoded = numbering.encoded(message);
    const known = numbers.get(encoded);
    this.number(known === undefined ? 2 * numbers.size + 1 : 2 * known);
    if (known !== undefined) return;
    numbers.set(encoded, numbers.size);
    this.sized(Buffer.from(encoded, 'latin1'));
  }

  private sized(value: Uint8Array): void {
    this.number(value.length);
    this.reserve(value.length);
    const { bytes, length } = this;
    for (let at = 0; at < value.length; at++) bytes[length + at] = value[at];
    this.length += value.length;
  }

  private number(value: number): void {
    this.reserve(5);
    let left = value;
    for (; left > 0x7f; left >>>= 7) this.bytes[this.length++] = left | 0x80;
    this.bytes[this.length++] = left;
  }

  private reserve(more: number): void {
    if (this.length + more <= this.bytes.length) return;
    this.bytes = Buffer.concat([this.bytes], 2 * (this.length + more));
  }
}

function isPackable(fields: readonly { fieldId?: PacketFieldId | undefined }[]): boolean {
  for (const { fieldId } of fields) if (fieldId === undefined) return false;
  return fields.length <= MOST_FIELDS;
}

/** What blocks repeat, decoded once for them all. */
export class SharedMessages {
  readonly lists = new DecodedParts((bytes) => decodeBounded(ActionListSchema, bytes).actions);
  readonly fieldIds = new DecodedParts((bytes) => decodeBounded(PacketFieldIdSchema, bytes));
}

export class BlockReader {
  /** Where the next entry is. It may be set back to where an earlier one was. */
  at = 0;
  private readonly bytes: Uint8Array;
  private readonly buffer: ArrayBufferLike;
  private readonly offset: number;
  private readonly lists: ActionDesc[][] = [];
  private readonly fieldIds: PacketFieldId[] = [];

  constructor(
    block: Uint8Array,
    private readonly messages: SharedMessages,
  ) {
    this.buffer = block.buffer;
    this.offset = block.byteOffset;
    this.bytes = new Uint8Array(this.buffer, this.offset, block.length);
  }

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  next(): Entry & { readonly entryDesc: EntryDesc } {
    try {
      const actions = this.shared(this.lists, this.messages.lists);
      return { actions, entryDesc: this.desc() };
    } catch (error) {
      throw error instanceof FwdError ? error : invalid(`the packed entry is malformed: ${messageOf(error)}`);
    }
  }

  /** Spelt out, because `create` would be most of the cost. */
  private desc(): EntryDesc {
    const form: Form = this.number();
    // A copy, or whatever keeps a part of the descriptor would keep the whole block.
    if (form === Form.General) return decodeBounded(EntryDescSchema, this.sized().slice());
    const count = this.number();
    if (form > Form.Prefix || count > MOST_FIELDS) throw new Error(`form ${form} with ${count} fields is unknown`);
    const fields = new Array<object>(count);
    for (let index = 0; index < count; index++) fields[index] = this.field(form === Form.Prefix);
    const entry =
      form === Form.Prefix
        ? { case: 'prefix', value: { $typeName: 'forwarding.PrefixEntryDesc', fields } }
        : { case: 'exact', value: { $typeName: 'forwarding.ExactEntryDesc', fields, transient: form !== Form.Exact } };
    return { $typeName: 'forwarding.EntryDesc', entry } as EntryDesc;
  }

  private field(masked: boolean): Omit<Partial<PacketFieldMaskedBytes>, '$typeName'> & { $typeName: string } {
    const fieldId = this.shared(this.fieldIds, this.messages.fieldIds);
    // Views will do, since tables copy their keys.
    const bytes = this.sized();
    const masks = this.sized();
    const id = this.sized();
    const objectId = id.length === 0 ? '' : Buffer.from(id).toString();
    return masked
      ? { $typeName: 'forwarding.PacketFieldMaskedBytes', fieldId, bytes, masks, objectId }
      : { $typeName: 'forwarding.PacketFieldBytes', fieldId, bytes, objectId };
  }

  private shared<T>(known: T[], parts: DecodedParts<T>): T {
    const code = this.number();
    const index = code >>> 1;
    if (code & 1) {
      const start = this.skip();
      if (index === known.length && index < MOST_SHARED) known.push(parts.get(this.bytes, start, this.at));
    }
    if (index >= known.length) throw new Error(`the block has no message ${index}`);
    return known[index];
  }

  private sized(): Uint8Array {
    const start = this.skip();
    return start === this.at ? NO_BYTES : new Uint8Array(this.buffer, this.offset + start, this.at - start);
  }

  /** Moves past a length and that many bytes, and returns where those begin. */
  private skip(): number {
    const length = this.number();
    const start = this.at;
    if (start + length > this.bytes.length) throw new Error('it is cut off');
    this.at += length;
    return start;
  }

  private number(): number {
    let value = 0;
    for (let shift = 0; shift < 28 && !this.done; shift += 7) {
      const byte = this.bytes[this.at++];
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    throw new Error('a number is cut off, or too large');
  }
}

export function pack(entries: Iterable<Entry>): Uint8Array[] {
  const packer = new EntryPacker();
  for (const { entryDesc, actions } of entries) if (entryDesc) packer.add(entryDesc, actions);
  return packer.take();
}

export function* unpack(blocks: readonly Uint8Array[], messages = new SharedMessages()): Generator<Entry> {
  for (const block of blocks) for (const reader = new BlockReader(block, messages); !reader.done; ) yield reader.next();
}

/** All entries of a table in a graph. Each is decoded when it is reached, and again the next time round. */
export function entriesIn({ entries, packedEntries }: Pick<TableSpec, 'entries' | 'packedEntries'>): Iterable<Entry> {
  if (packedEntries.length === 0) return entries;
  const messages = new SharedMessages();
  return {
    *[Symbol.iterator]() {
      yield* entries;
      yield* unpack(packedEntries, messages);
    },
  };
}
