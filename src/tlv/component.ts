import { compareBytes, equalBytes, fromHex, fromUtf8, isBytes, toBytes, toHex } from './bytes';
import { invalidArgument, malformed, placed } from './errors';
import { escapeValue, unescapeValue } from './escape';
import {
  encodeElement,
  encodeNatural,
  isNaturalSize,
  MAX_NATURAL,
  readBigNatural,
  readNatural,
  SATURATED,
} from './numbers';
import { Reader } from './reader';
import { DIGEST_SIZE, Tlv } from './tlv-types';

/** Text and bytes are the value of a generic component as they stand: they are never read as a URI. */
export type ComponentLike = Component | string | Uint8Array;

const MAX_TYPE = 65535;
const DECIMAL = /^(0|[1-9]\d*)$/;
const LABELS: ReadonlyMap<number, string> = new Map([
  [Tlv.ImplicitSha256DigestComponent, 'sha256digest'],
  [Tlv.ParametersSha256DigestComponent, 'params-sha256'],
  [Tlv.SegmentNameComponent, 'seg'],
  [Tlv.ByteOffsetNameComponent, 'off'],
  [Tlv.VersionNameComponent, 'v'],
  [Tlv.TimestampNameComponent, 't'],
  [Tlv.SequenceNumNameComponent, 'seq'],
]);
const TYPES_BY_LABEL: ReadonlyMap<string, number> = new Map([...LABELS].map(([type, label]) => [label, type]));

export function isDigestType(type: number): boolean {
  return type === Tlv.ImplicitSha256DigestComponent || type === Tlv.ParametersSha256DigestComponent;
}

export function checkComponent(type: number, length: number): void {
  if (!Number.isInteger(type) || type < 1 || type > MAX_TYPE)
    throw malformed(`component type ${type} is not in 1-65535`);
  if (isDigestType(type) && length !== DIGEST_SIZE) throw malformed(`a digest component has 32 bytes, not ${length}`);
}

/** The type that the text before `=` in a URI stands for. */
export function parseComponentType(label: string): number {
  const type = DECIMAL.test(label) ? Number(label) : TYPES_BY_LABEL.get(label);
  if (type === undefined) throw malformed(`${JSON.stringify(label)} is not a component type (write "=" as %3D)`);
  checkComponent(type, DIGEST_SIZE);
  return type;
}

function parseValue(label: string, type: number, text: string): Uint8Array {
  if (DECIMAL.test(label)) return unescapeValue(text);
  if (isDigestType(type)) {
    if (!/^[\da-f]{64}$/i.test(text)) throw malformed('a digest is 64 hex digits');
    return fromHex(text);
  }
  if (!DECIMAL.test(text) || text.length > 20 || BigInt(text) > MAX_NATURAL) {
    throw malformed(`${label}= takes a decimal number below 2^64`);
  }
  return encodeNatural(BigInt(text));
}

/** One typed piece of a name. Immutable. */
export class Component {
  constructor(
    readonly type: number,
    readonly value: Uint8Array,
  ) {
    checkComponent(type, value.length);
  }

  /** Parses the URI form: `a%20b`, `32=metadata`, `seg=4`. */
  static from(uri: string): Component {
    try {
      const equals = uri.indexOf('=');
      if (equals < 0) return new Component(Tlv.GenericNameComponent, unescapeValue(uri));
      const label = uri.slice(0, equals);
      const type = parseComponentType(label);
      return new Component(type, parseValue(label, type, uri.slice(equals + 1)));
    } catch (error) {
      throw placed(`name component ${JSON.stringify(uri.slice(0, 100))}`, error);
    }
  }

  /** From one whole element. */
  static decode(bytes: Uint8Array): Component {
    const reader = new Reader(bytes);
    const component = new Component(reader.readVarNumber(), reader.readBytes(reader.readLength()));
    reader.expectEnd();
    return component;
  }

  /** A component as it is; text or bytes as a generic component. */
  static of(value: ComponentLike): Component {
    if (value instanceof Component) return value;
    if (typeof value !== 'string' && !isBytes(value)) throw invalidArgument(`${String(value)} is not a name component`);
    return new Component(Tlv.GenericNameComponent, toBytes(value));
  }

  static keyword(value: string | Uint8Array): Component {
    return new Component(Tlv.KeywordNameComponent, toBytes(value));
  }

  static number(type: number, value: number | bigint): Component {
    return new Component(type, encodeNatural(value));
  }

  static segment(value: number | bigint): Component {
    return Component.number(Tlv.SegmentNameComponent, value);
  }

  static byteOffset(value: number | bigint): Component {
    return Component.number(Tlv.ByteOffsetNameComponent, value);
  }

  static version(value: number | bigint): Component {
    return Component.number(Tlv.VersionNameComponent, value);
  }

  static timestamp(microseconds: number | bigint): Component {
    return Component.number(Tlv.TimestampNameComponent, microseconds);
  }

  static sequence(value: number | bigint): Component {
    return Component.number(Tlv.SequenceNumNameComponent, value);
  }

  static implicitDigest(digest: Uint8Array): Component {
    return new Component(Tlv.ImplicitSha256DigestComponent, digest);
  }

  static parametersDigest(digest: Uint8Array): Component {
    return new Component(Tlv.ParametersSha256DigestComponent, digest);
  }

  /** The value as UTF-8. */
  get text(): string {
    return fromUtf8(this.value);
  }

  /** The value as a natural; undefined if it is not one. */
  get bigint(): bigint | undefined {
    return isNaturalSize(this.value.length) ? readBigNatural(this.value, 0, this.value.length) : undefined;
  }

  /** The value as a natural; undefined if it is not one, or is too large for a `number`. */
  get number(): number | undefined {
    const { length } = this.value;
    if (length < 8) return isNaturalSize(length) ? readNatural(this.value, 0, length) : undefined;
    const { bigint } = this;
    return bigint !== undefined && bigint <= SATURATED ? Number(bigint) : undefined;
  }

  equals(other: ComponentLike): boolean {
    const { type, value } = Component.of(other);
    return this.type === type && equalBytes(this.value, value);
  }

  /** Canonical order: by type, then length, then bytes. */
  compare(other: Component): number {
    return this.type - other.type || this.value.length - other.value.length || compareBytes(this.value, other.value);
  }

  encode(): Uint8Array {
    return encodeElement(this.type, this.value);
  }

  toString(): string {
    if (this.type === Tlv.GenericNameComponent) return escapeValue(this.value);
    const label = LABELS.get(this.type);
    const value = label && (isDigestType(this.type) ? toHex(this.value) : this.bigint);
    return value === undefined ? this.toCanonicalString() : `${label}=${value}`;
  }

  toCanonicalString(): string {
    return `${this.type}=${escapeValue(this.value)}`;
  }

  toJSON(): string {
    return this.toString();
  }
}
