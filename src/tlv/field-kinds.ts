import { fromUtf8, isBytes, toUtf8, type Wire, wireLength } from './bytes';
import { Component } from './component';
import { invalidArgument, malformed } from './errors';
import { type Codec, ElementField, type Field, FlagField, MapField, type Marker, SequenceField } from './field';
import { Name } from './name';
import { checkNatural, encodeNatural, isNaturalSize, MAX_NATURAL, naturalSize, SATURATED } from './numbers';
import { Tlv } from './tlv-types';

function expectKind(matches: boolean, kind: string): void {
  if (!matches) throw invalidArgument(`takes ${kind}`);
}

const binary: Codec<Uint8Array> = {
  size(value) {
    expectKind(isBytes(value), 'a Uint8Array');
    return value.length;
  },
  write: (writer, value) => writer.bytes(value),
  read: (reader, length) => reader.readBytes(length),
};

const wire: Codec<Wire> = {
  size(value) {
    expectKind(Array.isArray(value) && value.every(isBytes), 'an array of Uint8Array');
    return wireLength(value);
  },
  write(writer, value) {
    for (const part of value) writer.borrow(part);
  },
  read: (reader, length) => reader.readWire(length),
};

/** A codec for `T` that goes through another. */
function converted<T, Raw>(raw: Codec<Raw>, encode: (value: T) => Raw, decode: (raw: Raw) => T): Codec<T> {
  return {
    size: (value) => raw.size(encode(value)),
    write: (writer, value, options) => raw.write(writer, encode(value), options),
    read: (reader, length, options) => decode(raw.read(reader, length, options)),
  };
}

function checkWidth(length: number, width: number | undefined): number {
  if (width === undefined ? isNaturalSize(length) : length === width) return length;
  throw malformed(`takes ${width ?? '1, 2, 4 or 8'} bytes, not ${length}`);
}

function integer(width?: number): Codec<number> {
  return {
    size(value) {
      checkNatural(value, width);
      return width ?? naturalSize(value);
    },
    write: (writer, value) => writer.natural(Number(value), width ?? naturalSize(value)),
    read(reader, length) {
      if (checkWidth(length, width) < 8) return reader.readNatural(length);
      const value = reader.readBigNatural(length);
      if (value > SATURATED) throw malformed(`${value} is too large for a number`);
      return Number(value);
    },
  };
}

function bigInteger(width?: number): Codec<bigint> {
  return {
    size: (value) => encodeNatural(value, width).length,
    write: (writer, value) => writer.bytes(encodeNatural(value, width)),
    read: (reader, length) => reader.readBigNatural(checkWidth(length, width)),
  };
}

const natural = integer();

const saturating: Codec<number> = {
  size: (value) => (value >= SATURATED ? 8 : natural.size(value)),
  write(writer, value, options) {
    if (value >= SATURATED) writer.bytes(encodeNatural(MAX_NATURAL));
    else natural.write(writer, value, options);
  },
  read: (reader, length) => reader.readNatural(checkWidth(length, undefined)),
};

const time = converted(saturating, Math.ceil, Number);
const name = converted(binary, (value: Name) => Name.from(value).value, Name.fromValue);
const component = converted(binary, (value: Component) => Component.of(value).encode(), Component.decode);
const text = converted(
  binary,
  (value: string) => {
    expectKind(typeof value === 'string', 'a string');
    return toUtf8(value);
  },
  fromUtf8,
);

/** The kinds of field that a model is made of. Each takes its TLV-TYPE, and has `.optional()`. */
export const field = {
  /** Up to 2^53 - 1; a larger one is an error. */
  natural: (type: number): ElementField<number> => new ElementField(type, natural),
  /** All 64 bits. */
  bigNatural: (type: number): ElementField<bigint> => new ElementField(type, bigInteger()),
  /** A natural that reads as 2^53 - 1 when larger; that value and any above are written as 2^64 - 1. */
  saturating: (type: number): ElementField<number> => new ElementField(type, saturating),
  /** Milliseconds, rounded up, saturating. */
  time: (type: number): ElementField<number> => new ElementField(type, time),
  fixed: (type: number, width: 1 | 2 | 4): ElementField<number> => new ElementField(type, integer(width)),
  fixed64: (type: number): ElementField<bigint> => new ElementField(type, bigInteger(8)),
  byte: (type: number): ElementField<number> => new ElementField(type, integer(1)),
  bool: (type: number): Field<boolean> => new FlagField(type),
  binary: (type: number): ElementField<Uint8Array> => new ElementField(type, binary),
  string: (type: number): ElementField<string> => new ElementField(type, text),
  /** Bytes that neither `parse` nor `encodeWire` copies. */
  wire: (type: number): ElementField<Wire> => new ElementField(type, wire),
  name: (type: number = Tlv.Name): ElementField<Name> => new ElementField(type, name),
  /** An element that holds one name component. */
  component: (type: number): ElementField<Component> => new ElementField(type, component),
  /** A nested model. */
  struct: <T>(type: number, model: Codec<T>): ElementField<T> => new ElementField(type, model),
  sequence: <T>(item: ElementField<T>): Field<readonly T[]> => new SequenceField(item),
  map: <K, V>(key: ElementField<K>, value: ElementField<V>): Field<ReadonlyMap<K, V>> => new MapField(key, value),
  /** Records an offset in `options.offsets`, to find a signed range. */
  marker: (): Marker => ({ isMarker: true }),
};
