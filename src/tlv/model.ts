import type { Wire } from './bytes';
import { invalidArgument, malformed, placed } from './errors';
import type { Codec, EncodeOptions, Field, Marker, Offsets, ParseOptions } from './field';
import { elementSize } from './numbers';
import { Reader } from './reader';
import { isCritical } from './tlv-types';
import { Writer } from './writer';

type AnyField = Field<unknown, boolean>;
type Fields = Record<string, AnyField | Marker>;
type FieldValue<F> = F extends AnyField ? F['shape']['value'] : never;
type KeysOf<F, Optional> = { [K in keyof F]: F[K] extends { shape: { optional: Optional } } ? K : never }[keyof F];
type Flat<T> = { [K in keyof T]: T[K] } & {};
type Struct<F> = Flat<{ [K in KeysOf<F, false>]: FieldValue<F[K]> } & { [K in KeysOf<F, true>]?: FieldValue<F[K]> }>;

/** The TypeScript type that a model encodes and parses. */
export type ValueOf<M> = M extends Model<infer T> ? T : never;

export interface ModelOptions {
  /** The TLV-TYPE of an element that wraps the fields. Without one, `encode` and `parse` work on the bare fields. */
  type?: number;
  /** Fields must come in the order declared; one that comes late counts as unknown. Default false. */
  ordered?: boolean;
  /** Which unknown types are errors. Default: those up to 31, and odd ones. */
  isCritical?: (type: number) => boolean;
}

interface Member {
  readonly key: string;
  readonly field: AnyField;
  readonly index: number;
}

/** A struct declared once, with its encoder and parser. Made by {@link model}. */
export class Model<T> implements Codec<T> {
  private readonly members: Member[] = [];
  private readonly byType = new Map<number, Member>();
  /** Each marker, with the index of the member after it. */
  private readonly markers: { key: string; before: number }[] = [];

  constructor(
    readonly name: string,
    fields: Fields,
    private readonly options: ModelOptions,
  ) {
    for (const [key, field] of Object.entries(fields)) {
      if ('isMarker' in field) this.markers.push({ key, before: this.members.length });
      else this.add({ key, field, index: this.members.length });
    }
  }

  encode(value: T, options: EncodeOptions = {}): Uint8Array {
    const { type } = this.options;
    const size = this.size(value);
    return this.writeWhole(new Writer(type ? elementSize(type, size) : size), value, size, options).toBytes();
  }

  /** Like `encode`, but the buffers of `wire` fields become parts of the result, uncopied. */
  encodeWire(value: T, options: EncodeOptions = {}): Wire {
    return this.writeWhole(new Writer(), value, this.size(value), options).toWire();
  }

  /** Binary and wire fields of the result are views of `input`. */
  parse(input: Uint8Array | Wire, options: ParseOptions = {}): T {
    const reader = new Reader(input);
    const value = this.readWhole(reader, options);
    if (reader.remaining > 0) throw malformed(`${this.name}: ${reader.remaining} bytes follow the element`);
    return value;
  }

  /** Parses elements that follow one another, as in a dataset. */
  parseAll(input: Uint8Array | Wire, options: ParseOptions = {}): T[] {
    const reader = new Reader(input);
    const values: T[] = [];
    while (reader.remaining > 0) values.push(this.readWhole(reader, options));
    return values;
  }

  /** The size of the bare fields. */
  size(value: T): number {
    if (typeof value !== 'object' || value === null) throw invalidArgument(`${this.name} takes an object`);
    let size = 0;
    for (const member of this.members) {
      const item = (value as Record<string, unknown>)[member.key];
      try {
        if (item !== undefined) size += member.field.size(item);
        else if (!member.field.isOptional) throw invalidArgument('is required, but missing');
      } catch (error) {
        throw this.blame(member, error);
      }
    }
    return size;
  }

  write(writer: Writer, value: T, options: EncodeOptions): void {
    for (const { key, field, index } of this.members) {
      const item = (value as Record<string, unknown>)[key];
      this.mark(options.offsets, index - 1, index, writer.offset);
      if (item !== undefined) field.write(writer, item, options);
    }
    this.mark(options.offsets, this.members.length - 1, this.members.length, writer.offset);
  }

  read(reader: Reader, length: number, options: ParseOptions): T {
    const end = reader.offset + length;
    const value: Record<string, unknown> = {};
    let furthest = -1;
    let member: Member | undefined;
    try {
      while (reader.offset < end) {
        const start = reader.offset;
        member = undefined;
        const type = reader.readVarNumber();
        member = this.byType.get(type);
        const size = reader.readLength(end);
        const fault = member ? this.misplacement(member, value, furthest) : `type ${type} is unknown`;
        if (member && !fault) {
          this.mark(options.offsets, furthest, member.index, start);
          furthest = Math.max(furthest, member.index);
          value[member.key] = member.field.read(reader, size, options, ownValue(value, member.key), end);
        } else if (options.ignoreCritical || !(this.options.isCritical ?? isCritical)(type)) {
          reader.skip(size);
        } else {
          throw malformed(`${fault}, and is critical`);
        }
      }
      for (member of this.members) {
        if (!member.field.isOptional && !Object.hasOwn(value, member.key)) value[member.key] = member.field.absent();
      }
    } catch (error) {
      throw this.blame(member, error);
    }
    this.mark(options.offsets, furthest, this.members.length, end);
    return value as T;
  }

  private add(member: Member): void {
    const { type } = member.field;
    if (!Number.isInteger(type) || type < 1 || type > 0xffffffff) {
      throw this.blame(member, invalidArgument('a TLV-TYPE is from 1 to 2^32 - 1'));
    }
    const rival = this.byType.get(type);
    if (rival) throw this.blame(member, invalidArgument(`has the same type as ${rival.key}`));
    this.members.push(member);
    this.byType.set(type, member);
  }

  private misplacement({ key, field, index }: Member, value: object, furthest: number): string | undefined {
    if (!field.repeats && Object.hasOwn(value, key)) return 'is repeated';
    return this.options.ordered && index < furthest ? 'is out of order' : undefined;
  }

  /** Sets the markers that lie between two members. */
  private mark(offsets: Offsets | undefined, passed: number, reached: number, offset: number): void {
    if (!offsets) return;
    for (const { key, before } of this.markers) if (before > passed && before <= reached) offsets[key] = offset;
  }

  private writeWhole(writer: Writer, value: T, size: number, options: EncodeOptions): Writer {
    if (this.options.type) writer.header(this.options.type, size);
    this.write(writer, value, options);
    return writer;
  }

  private readWhole(reader: Reader, options: ParseOptions): T {
    let length = reader.remaining;
    try {
      if (this.options.type) length = reader.enter(this.options.type);
    } catch (error) {
      throw placed(this.name, error);
    }
    return this.read(reader, length, options);
  }

  private blame(member: Member | undefined, error: unknown): unknown {
    return placed(member ? `${this.name}.${member.key} (type ${member.field.type})` : this.name, error);
  }
}

function ownValue(value: Record<string, unknown>, key: string): unknown {
  return Object.hasOwn(value, key) ? value[key] : undefined;
}

/** Declares a TLV struct. `name` is for error messages. */
export function model<F extends Fields>(name: string, fields: F, options: ModelOptions = {}): Model<Struct<F>> {
  return new Model(name, fields, options);
}
