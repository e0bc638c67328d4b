// Fields as plugins see them: numbers.

import type { Context } from '../core/context';
import { invalid, quote } from '../core/errors';
import type { PacketFieldId } from '../gen/forwarding/common_pb';
import { Absent, counting } from '../packet/access';
import { compileField, type Field } from '../packet/field';
import { describeField, NAMED_WIDTH } from '../packet/field-definition';
import type { Packet } from '../packet/packet';
import type { Compiler } from '../pipeline/action';
import { adderOf } from '../pipeline/declared-headers';
import { type FieldKind, headerSlot, scopeFor } from '../pipeline/field-scope';
import { FIELD_NAMES, parseField } from '../text/fields';
import { kindOf } from './definition';

/** All that a JavaScript number holds exactly. */
const MOST_BITS = 53;

export interface NumberField {
  /** -1 if the packet lacks the field. */
  read(packet: Packet): number;
  /** False if it cannot be done. */
  write(packet: Packet, value: number): boolean;
}

export interface FieldKindDefinition<Word extends string> {
  /** What graph files call it: letters, digits and dashes. */
  readonly word: Word;
  readonly about: string;
  /** From 1 to 53. */
  readonly bits: number;
  /** A whole number, or -1 if the packet lacks the field. It runs for each lookup. */
  read(packet: Packet, context: Context): number;
  /** Without it, the field is read-only. */
  write?(packet: Packet, value: number, context: Context): boolean;
}

function putNumber(out: Uint8Array, at: number, width: number, value: number): number {
  for (let i = at + width - 1, rest = value; i >= at; i--, rest = Math.floor(rest / 256)) out[i] = rest % 256;
  return width;
}

/** The low bits of `bytes[0..length)`, as many as `modulus` leaves. */
function numberIn(bytes: Uint8Array, length: number, modulus: number): number {
  let value = 0;
  for (let i = 0; i < length; i++) value = ((value * 256) % modulus) + bytes[i];
  return value % modulus;
}

/** A field that tables match on and actions use, computed by a plugin. */
export function defineField<const Word extends string>(definition: FieldKindDefinition<Word>): FieldKind<Word> {
  const { word, about, bits } = definition;
  if (FIELD_NAMES.includes(word)) throw invalid(`the field ${quote(word)} is built in`);
  if (!Number.isInteger(bits) || bits < 1 || bits > MOST_BITS)
    throw invalid(`${quote(word)} must have from 1 to ${MOST_BITS} bits`);
  const modulus = 2 ** bits;
  const accessIn = (context: Context) =>
    counting(
      {
        read(packet, out, at): number {
          const value = definition.read(packet, context);
          return value >= 0 ? putNumber(out, at, NAMED_WIDTH, Math.floor(value) % modulus) : Absent.Field;
        },
        write: (packet, value, length) =>
          definition.write?.(packet, numberIn(value, length, modulus), context) ?? false,
      },
      NAMED_WIDTH,
    );
  return {
    ...kindOf('field', definition),
    word,
    definitionIn: (context) =>
      describeField(word, about, { width: NAMED_WIDTH, bits, access: () => accessIn(context) }),
  };
}

/** Any field, by its word in graphs or as a `field` setting gives it, to read and write as bytes. */
export function bytesField(field: string | PacketFieldId, compiler: Compiler): Field {
  const plugged = compiler.context.environment.kinds.all('field').map((kind) => kind.word);
  return compileField(typeof field === 'string' ? parseField(field, plugged) : field, scopeFor(compiler));
}

/** As `bytesField`, to read and write as a number. Of a wider one, the low 53 bits are read. */
export function numberField(field: string | PacketFieldId, compiler: Compiler): NumberField {
  const { read, write, keyWidth } = bytesField(field, compiler);
  const bytes = new Uint8Array(keyWidth);
  // Seven bytes hold any such number, and are taken for no address of the other family.
  const written = Math.min(keyWidth, 7);
  return {
    read(packet): number {
      const width = read(packet, bytes, 0);
      return width < 0 ? Absent.Field : numberIn(bytes, width, 2 ** MOST_BITS);
    },
    write: (packet, value) => write(packet, bytes, putNumber(bytes, 0, written, value)),
  };
}

/** What `encap` does, for an action to use: it adds the declared header with that ID, or returns false. */
export function headerAdder(id: string, compiler: Compiler): (packet: Packet) => boolean {
  return adderOf(headerSlot(id, compiler));
}
