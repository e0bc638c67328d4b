import { invalid, quote } from '../../core/errors';
import { Absent } from '../access';
import { read16, write16 } from '../big-endian';
import { Header } from '../frame';
import { isExtension } from '../headers/ip6-extensions';
import { EtherType, headerOfProtocol, headerOfType, isTag, Protocol } from '../headers/numbers';
import type { DeclaredField, HeaderDeclaration } from './declaration';

const enum Most {
  Bytes = 256,
  FieldBits = 128,
  /** Of a field that has an initial value or gives the length. */
  NumberBits = 48,
}

/** How a header takes part in a packet. */
export const enum Role {
  /** It lies between two headers, and the parser goes through it. */
  Shim,
  /** It begins the payload, and a whole packet follows, which is parsed once the header is removed. */
  Tunnel,
  /** It begins the payload, and nothing is known of the rest. */
  Message,
}

export interface PlacedField extends DeclaredField {
  readonly firstBit: number;
}

const TYPES = { ethernet: EtherType.Bridged, ip4: EtherType.Ip4, ip6: EtherType.Ip6, mpls: EtherType.Mpls };
const PROTOCOLS = { ip4: Protocol.Ip4, ip6: Protocol.Ip6, udp: Protocol.Udp, tcp: Protocol.Tcp };

/** A declaration, checked and laid out. The constructor throws a FwdError if it is wrong. */
export class DeclaredHeader {
  readonly after: HeaderDeclaration['after'];
  readonly fields: readonly PlacedField[];
  readonly role: Role;
  /** A new header. */
  readonly blank: Uint8Array;
  /** Where the number of what follows is; -1 if the header has none. */
  readonly selectorAt: number;
  /** What follows is numbered as IP protocols are, and otherwise as Ethernet types are. */
  private readonly byProtocol: boolean;
  /** The numbers of what may follow a header without a selector. Two are IPv4 and IPv6. */
  private readonly followers: readonly number[];
  private readonly fixedBits: Uint8Array;
  private readonly length: { readonly field: PlacedField; readonly unit: number; readonly plus: number } | undefined;

  constructor(
    readonly word: string,
    readonly declaration: HeaderDeclaration,
  ) {
    const { after, fields, next, length } = declaration;
    checkAnchor(after);
    this.after = after;
    this.fields = layOut(fields);
    this.blank = new Uint8Array(fields.reduce((sum, { bits }) => sum + bits, 0) / 8);
    this.fixedBits = new Uint8Array(this.blank.length);
    for (const field of this.fields) {
      if (field.initial !== undefined) writeNumber(this.blank, field, field.initial);
      if (field.fixed) writeNumber(this.fixedBits, field, 2 ** field.bits - 1);
    }
    this.length = length && { ...length, field: this.field(length.field) };
    if (this.length !== undefined) writeLength(this.blank, this.length);

    const holds = typeof next === 'object' ? next.holds : undefined;
    this.byProtocol =
      holds === 'ip.proto' || (!holds && after.header === 'ip' && next !== 'ethernet' && next !== 'mpls');
    this.selectorAt = typeof next === 'object' ? selectorOffset(this.field(next.field), this.byProtocol ? 8 : 16) : -1;
    this.followers = typeof next === 'string' ? numbersOf(next, this.byProtocol ? PROTOCOLS : TYPES) : [];
    if (this.byProtocol && after.header !== 'ip') throw invalid('only a header after `ip` can name an IP protocol');
    const isShim = after.header === 'ip' ? this.byProtocol : after.header === 'eth' && next !== 'ethernet';
    this.role = next === undefined ? Role.Message : isShim ? Role.Shim : Role.Tunnel;
  }

  /** The size of the header at `at`; -1 if it does not end by `end`, or the bytes are not this header. */
  sizeAt(bytes: Uint8Array, at: number, end: number): number {
    const { blank, fixedBits, length } = this;
    if (at + blank.length > end) return Absent.Field;
    for (let i = 0; i < blank.length; i++) if ((bytes[at + i] ^ blank[i]) & fixedBits[i]) return Absent.Field;
    if (length === undefined) return blank.length;
    const size = readNumber(bytes, at, length.field) * length.unit + length.plus;
    return size < blank.length || at + size > end ? Absent.Field : size;
  }

  /** The Ethernet type or IP protocol of what follows the `size` bytes at `at`. */
  numberOfNext(bytes: Uint8Array, at: number, size: number): number {
    const { selectorAt, followers } = this;
    if (selectorAt < 0) return followers[followers.length > 1 && bytes[at + size] >> 4 === 6 ? 1 : 0];
    return this.byProtocol ? bytes[at + selectorAt] : read16(bytes, at + selectorAt);
  }

  canPrecede(number: number): boolean {
    return this.selectorAt >= 0 || this.followers.includes(number);
  }

  /** Writes a new header, in front of what has that number. */
  writeNew(bytes: Uint8Array, at: number, next: number): void {
    const { blank, selectorAt } = this;
    for (let i = 0; i < blank.length; i++) bytes[at + i] = blank[i];
    if (selectorAt < 0) return;
    if (this.byProtocol) bytes[at + selectorAt] = next;
    else write16(bytes, at + selectorAt, next);
  }

  /** A graph that changed one of these would leave the header other than it is. */
  isStructural(field: PlacedField): boolean {
    return field.fixed === true || field === this.length?.field;
  }

  field(name: string): PlacedField {
    const found = this.fields.find((field) => field.name === name);
    if (found === undefined) throw invalid(`the header has no field ${quote(name)}`);
    return found;
  }
}

function checkAnchor({ header, number }: HeaderDeclaration['after']): void {
  const known =
    header === 'eth'
      ? headerOfType(number) !== Header.Opaque || isTag(number)
      : header === 'ip' && (headerOfProtocol(number) !== Header.Opaque || isExtension(number));
  if (known)
    throw invalid(`after ${header}, ${header === 'eth' ? `0x${number.toString(16)}` : number} is a built-in header`);
}

function layOut(fields: readonly DeclaredField[]): PlacedField[] {
  let total = 0;
  const placed = fields.map((field) => {
    if (field.bits < 1 || field.bits > Most.FieldBits) {
      throw invalid(`${quote(field.name)} has ${field.bits} bits; a field has from 1 to ${Most.FieldBits}`);
    }
    total += field.bits;
    return { ...field, firstBit: total - field.bits };
  });
  if (total === 0 || total % 8 !== 0)
    throw invalid(`the fields have ${total} bits, and must fill one or more whole bytes`);
  if (total > Most.Bytes * 8) throw invalid(`the fields take ${total / 8} bytes; the limit is ${Most.Bytes}`);
  return placed;
}

function selectorOffset({ name, firstBit, bits }: PlacedField, needed: number): number {
  if (bits === needed && firstBit % 8 === 0) return firstBit / 8;
  throw invalid(`to say what follows, ${quote(name)} must have ${needed} bits and begin at a whole byte`);
}

function numbersOf(next: string, numbers: Readonly<Record<string, number>>): number[] {
  if (next === 'ip') return [numbers.ip4, numbers.ip6];
  if (next in numbers) return [numbers[next]];
  throw invalid(`${next} can follow only a header that is after \`ip\``);
}

function writeLength(
  blank: Uint8Array,
  { field, unit, plus }: { field: PlacedField; unit: number; plus: number },
): void {
  const value = (blank.length - plus) / unit;
  if (Number.isInteger(value) && value >= 0) writeNumber(blank, field, value);
  else throw invalid(`no value of ${quote(field.name)}, times ${unit} plus ${plus}, gives ${blank.length} bytes`);
}

function readNumber(bytes: Uint8Array, at: number, { firstBit, bits }: PlacedField): number {
  let value = 0;
  for (let bit = firstBit; bit < firstBit + bits; bit++)
    value = value * 2 + ((bytes[at + (bit >> 3)] >> (~bit & 7)) & 1);
  return value;
}

function writeNumber(bytes: Uint8Array, { name, firstBit, bits }: PlacedField, value: number): void {
  if (bits > Most.NumberBits) throw invalid(`${quote(name)} is given a value, and so may have ${Most.NumberBits} bits`);
  if (value >= 2 ** bits) throw invalid(`${value} does not fit in the ${bits} bits of ${quote(name)}`);
  for (let bit = firstBit + bits - 1, rest = value; bit >= firstBit; bit--, rest = Math.floor(rest / 2)) {
    bytes[bit >> 3] = (bytes[bit >> 3] & ~(0x80 >> (bit & 7))) | ((rest % 2) << (~bit & 7));
  }
}
