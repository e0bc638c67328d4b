import { malformed } from './errors';
import { elementSize } from './numbers';
import type { Reader } from './reader';
import type { Writer } from './writer';

/** Where each marker fell, by its key, in bytes from the start of the encoding. */
export type Offsets = Record<string, number>;

export interface EncodeOptions {
  /** Receives the offset of every marker. */
  offsets?: Offsets;
}

export interface ParseOptions extends EncodeOptions {
  /** Skip unknown, repeated and misplaced elements even where their type is critical. */
  ignoreCritical?: boolean;
}

/** Turns a value into a TLV-VALUE and back. */
export interface Codec<T> {
  /** Also refuses a value that cannot be encoded. */
  size(value: T): number;
  write(writer: Writer, value: T, options: EncodeOptions): void;
  read(reader: Reader, length: number, options: ParseOptions): T;
}

/** One member of a model, which takes any number of elements. */
export abstract class Field<T, Optional extends boolean = false> {
  /** Only carries types. */
  declare readonly shape: { value: T; optional: Optional };
  /** Whether the field may be left out. */
  readonly isOptional: boolean = false;
  /** Whether its element may come more than once. */
  readonly repeats: boolean = false;

  constructor(readonly type: number) {}

  /** The same field, but it may be absent. */
  optional(): Field<T, true> {
    return Object.create(this, { isOptional: { value: true } });
  }

  /** What a parse gives for a required field with no element. */
  absent(): T {
    throw malformed('is required, but missing');
  }

  abstract size(value: T): number;
  abstract write(writer: Writer, value: T, options: EncodeOptions): void;
  /** Reads one element, whose header has been read. `end` is where the enclosing struct ends. */
  abstract read(reader: Reader, length: number, options: ParseOptions, soFar: T | undefined, end: number): T;
}

/** A field of exactly one element. */
export class ElementField<T> extends Field<T> {
  constructor(
    type: number,
    private readonly codec: Codec<T>,
  ) {
    super(type);
  }

  size(value: T): number {
    return elementSize(this.type, this.codec.size(value));
  }

  write(writer: Writer, value: T, options: EncodeOptions): void {
    writer.header(this.type, this.codec.size(value));
    this.codec.write(writer, value, options);
  }

  read(reader: Reader, length: number, options: ParseOptions): T {
    return this.codec.read(reader, length, options);
  }
}

/** True as an empty element, false as none. */
export class FlagField extends Field<boolean> {
  override absent(): boolean {
    return false;
  }

  size(value: boolean): number {
    return value ? elementSize(this.type, 0) : 0;
  }

  write(writer: Writer, value: boolean): void {
    if (value) writer.header(this.type, 0);
  }

  read(_reader: Reader, length: number): boolean {
    if (length !== 0) throw malformed(`a flag is empty, but this has ${length} bytes`);
    return true;
  }
}

export class SequenceField<T> extends Field<readonly T[]> {
  override readonly repeats: boolean = true;

  constructor(private readonly item: ElementField<T>) {
    super(item.type);
  }

  override absent(): T[] {
    return [];
  }

  size(items: readonly T[]): number {
    return items.reduce((size, item) => size + this.item.size(item), 0);
  }

  write(writer: Writer, items: readonly T[], options: EncodeOptions): void {
    for (const item of items) this.item.write(writer, item, options);
  }

  read(reader: Reader, length: number, options: ParseOptions, items: T[] = []): T[] {
    items.push(this.item.read(reader, length, options));
    return items;
  }
}

/** Each key element is followed at once by its value element. */
export class MapField<K, V> extends Field<ReadonlyMap<K, V>> {
  override readonly repeats: boolean = true;

  constructor(
    private readonly key: ElementField<K>,
    private readonly value: ElementField<V>,
  ) {
    super(key.type);
  }

  override absent(): Map<K, V> {
    return new Map();
  }

  size(entries: ReadonlyMap<K, V>): number {
    return [...entries].reduce((size, [key, value]) => size + this.key.size(key) + this.value.size(value), 0);
  }

  write(writer: Writer, entries: ReadonlyMap<K, V>, options: EncodeOptions): void {
    for (const [key, value] of entries) {
      this.key.write(writer, key, options);
      this.value.write(writer, value, options);
    }
  }

  read(reader: Reader, length: number, options: ParseOptions, soFar: Map<K, V> | undefined, end: number): Map<K, V> {
    const key = this.key.read(reader, length, options);
    if (reader.offset === end) throw malformed('a key has no value');
    return (soFar ?? new Map()).set(key, this.value.read(reader, reader.enter(this.value.type, end), options));
  }
}

/** Takes no bytes; stands at the start of the next field that is present, or at the end of the struct. */
export interface Marker {
  readonly isMarker: true;
}
