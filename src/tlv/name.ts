import { compareBytes, equalBytes, equalRange, NO_BYTES, toByteString, type Wire } from './bytes';
import { Component, type ComponentLike, checkComponent, isDigestType } from './component';
import { invalidArgument, malformed } from './errors';
import { elementSize, encodeElement, peekElementSize, readVarNumber, varNumberSizeOf, writeHeader } from './numbers';
import { Reader } from './reader';
import { Tlv } from './tlv-types';

/** A string is a URI. */
export type NameLike = Name | string | readonly ComponentLike[];

const FNV_BASIS = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

/** Where each component starts, then the end. Shortest encodings only, so that equal names have equal bytes. */
function findBounds(value: Uint8Array): number[] {
  const bounds = [0];
  for (let at = 0; at < value.length; ) {
    const size = peekElementSize(value, at, value.length);
    if (size === 0 || at + size > value.length) throw malformed('a component runs past the end of its name');
    const type = readVarNumber(value, at);
    const length = readVarNumber(value, at + varNumberSizeOf(value[at]));
    checkComponent(type, length);
    if (size !== elementSize(type, length)) throw malformed('a component is not in its shortest encoding');
    at += size;
    bounds.push(at);
  }
  return bounds;
}

function splitUri(uri: string): string[] {
  const path = uri.replace(/^[^/:]*:/, '').replace(/^\/\/[^/]*/, '');
  const parts = path.replace(/^\//, '').split('/');
  if (parts.at(-1) === '') parts.pop();
  return parts;
}

/** An NDN name. Immutable; it owns its bytes, so it never pins a receive buffer. */
export class Name implements Iterable<Component> {
  static readonly ROOT: Name = new Name(NO_BYTES, [0]);

  private constructor(
    /** The TLV-VALUE. It is a byte prefix of another name's exactly when this name is a prefix of that one. */
    readonly value: Uint8Array,
    private readonly bounds: readonly number[],
  ) {}

  static from(name: NameLike): Name {
    if (name instanceof Name) return name;
    if (typeof name === 'string') return Name.ROOT.extend(splitUri(name).map(Component.from));
    if (!Array.isArray(name)) throw invalidArgument(`${String(name)} is not a name`);
    return Name.ROOT.extend(name.map(Component.of));
  }

  /** From a whole Name element. */
  static decode(input: Uint8Array | Wire): Name {
    const reader = new Reader(input);
    const name = Name.fromValue(reader.readBytes(reader.enter(Tlv.Name)));
    reader.expectEnd();
    return name;
  }

  /** From a TLV-VALUE, which is copied. */
  static fromValue(value: Uint8Array): Name {
    return new Name(new Uint8Array(value), findBounds(value));
  }

  /** The number of components. */
  get length(): number {
    return this.bounds.length - 1;
  }

  /** A string for Map keys. Keys sort in canonical order, and a prefix's key is a prefix of this one. */
  get key(): string {
    return toByteString(this.value);
  }

  /** A negative index counts from the end. */
  at(index: number): Component | undefined {
    const position = index < 0 ? index + this.length : index;
    const start = this.bounds[position];
    if (start === undefined || position === this.length) return undefined;
    const { value } = this;
    const lengthAt = start + varNumberSizeOf(value[start]);
    const valueAt = lengthAt + varNumberSizeOf(value[lengthAt]);
    return new Component(readVarNumber(value, start), value.slice(valueAt, this.bounds[position + 1]));
  }

  *[Symbol.iterator](): Iterator<Component> {
    for (let index = 0; index < this.length; index++) yield this.at(index) as Component;
  }

  /** How many bytes of `value` the first `count` components take; a negative count leaves that many out. */
  prefixSize(count: number): number {
    return this.bounds[this.clamp(count)];
  }

  /** As Array's `slice`. */
  slice(start: number, end: number = this.length): Name {
    const first = this.clamp(start);
    const last = Math.max(first, this.clamp(end));
    const from = this.bounds[first];
    const bounds = this.bounds.slice(first, last + 1).map((bound) => bound - from);
    return new Name(this.value.slice(from, this.bounds[last]), bounds);
  }

  /** The first `count` components; a negative count leaves that many out. */
  prefix(count: number): Name {
    return this.slice(0, count);
  }

  append(...components: ComponentLike[]): Name {
    return this.extend(components.map(Component.of));
  }

  concat(suffix: NameLike): Name {
    return this.extend([...Name.from(suffix)]);
  }

  /** @internal This name with other bytes, which the caller knows to differ only within the values of components. */
  withValue(value: Uint8Array): Name {
    return new Name(value, this.bounds);
  }

  /** The number in the last version component, if there is one. */
  get version(): bigint | undefined {
    return [...this].findLast(({ type }) => type === Tlv.VersionNameComponent)?.bigint;
  }

  /** Ends the name with this version, in place of a version that ends it now. */
  withVersion(version: number | bigint): Name {
    const base = this.at(-1)?.type === Tlv.VersionNameComponent ? this.prefix(-1) : this;
    return base.append(Component.version(version));
  }

  /** Whether the name ends in an implicit digest. */
  get isFullName(): boolean {
    return this.value[this.bounds[this.length - 1]] === Tlv.ImplicitSha256DigestComponent;
  }

  /** The name without the implicit digest and the parameters digest that end it. */
  withoutDigests(): Name {
    let end = this.length;
    while (isDigestType(this.value[this.bounds[end - 1]])) end--;
    return end === this.length ? this : this.prefix(end);
  }

  equals(other: NameLike): boolean {
    return equalBytes(this.value, Name.from(other).value);
  }

  /** A name is a prefix of itself. */
  isPrefixOf(other: NameLike): boolean {
    const { value } = Name.from(other);
    return this.value.length <= value.length && equalRange(this.value, value, 0, this.value.length);
  }

  /** Canonical order: negative if this name comes first. */
  compare(other: NameLike): number {
    return compareBytes(this.value, Name.from(other).value);
  }

  /** A 32-bit FNV-1a hash. Not for tables that others can fill. */
  hash(): number {
    return this.prefixHashes()[this.length];
  }

  /** `prefix(n).hash()` for every n from 0 to `length`, in one pass. */
  prefixHashes(): number[] {
    let hash = FNV_BASIS;
    let at = 0;
    return this.bounds.map((end) => {
      while (at < end) hash = Math.imul(hash ^ this.value[at++], FNV_PRIME);
      return hash >>> 0;
    });
  }

  /** The whole Name element. */
  encode(): Uint8Array {
    return encodeElement(Tlv.Name, this.value);
  }

  /** The URI with `seg=`, `v=` and the other short forms. */
  toString(): string {
    return `/${[...this].join('/')}`;
  }

  /** The URI with every type as a number: `/8=a/50=%01`. */
  toCanonicalString(): string {
    return `/${Array.from(this, (component) => component.toCanonicalString()).join('/')}`;
  }

  toJSON(): string {
    return this.toString();
  }

  private clamp(index: number): number {
    return index < 0 ? Math.max(index + this.length, 0) : Math.min(index, this.length);
  }

  private extend(components: readonly Component[]): Name {
    const bounds = [...this.bounds];
    let size = this.value.length;
    for (const { type, value } of components) {
      size += elementSize(type, value.length);
      bounds.push(size);
    }
    const bytes = new Uint8Array(size);
    bytes.set(this.value);
    components.forEach(({ type, value }, index) => {
      bytes.set(value, writeHeader(bytes, bounds[this.length + index], type, value.length));
    });
    return new Name(bytes, bounds);
  }
}
