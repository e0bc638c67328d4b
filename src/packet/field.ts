import { create } from '@bufbuild/protobuf';
import { FwdError, invalid } from '../core/errors';
import {
  type PacketFieldId,
  PacketFieldIdSchema,
  PacketFieldNum,
  PacketHeaderGroup,
} from '../gen/forwarding/common_pb';
import { type Access, Instance, type Reader } from './access';
import { writeFitted } from './big-endian';
import { byteField } from './byte-field';
import { accessOf, type FieldDefinition } from './field-definition';
import { FIELD_BY_NUMBER } from './field-registry';
import { isExtension } from './headers/ip6-extensions';
import { type FieldScope, scopeOf } from './scope';

/** A field ID, compiled. */
export interface Field extends Access {
  /** Equal for two IDs exactly when they are the same, and fit for messages: `IP_HOP:1`. */
  readonly key: string;
  readonly instance: number;
  /** No value is wider. */
  readonly keyWidth: number;
  /** True for an NDN name, which is never padded. */
  readonly variable: boolean;
  /** Undefined for bytes that are given by their place. */
  readonly definition: FieldDefinition | undefined;
  /** Whether a graph or a plugin defines it. */
  readonly named: boolean;
  /** Padded to the key width, and all zeros if absent. An absent name is empty. */
  readonly readKey: Reader;
}

const BUILT_IN_ONLY = scopeOf([]);

/** Of the fields that one action or hash lists, at their key widths. */
const MOST_LISTED_BYTES = 65_536;

/** Throws a FwdError if `id` names no field. */
export function compileField(id: PacketFieldId | undefined, scope: FieldScope = BUILT_IN_ONLY): Field {
  if (id?.named !== undefined) {
    const definition = scope.definitionOf(id.named);
    return complete(accessOf(definition, 0), definition.word, definition.width, definition, true);
  }
  if (id?.bytes !== undefined && !id.field?.fieldNum) {
    const { headerGroup, instance, offset, size } = id.bytes;
    const key = withInstance(`${size} bytes at ${offset} in ${PacketHeaderGroup[headerGroup]}`, instance);
    return complete(byteField(id.bytes), key, size, undefined);
  }
  if (id?.field === undefined) throw invalid('a field ID needs `field` or `bytes`');
  const { fieldNum, instance } = id.field;
  const definition = FIELD_BY_NUMBER.get(fieldNum);
  if (definition === undefined) throw invalid(`there is no field ${PacketFieldNum[fieldNum] ?? fieldNum}`);
  const key = withInstance(PacketFieldNum[fieldNum], instance);
  return complete(accessOf(definition, instance), key, definition.width, definition, false, instance);
}

export function builtInField(fieldNum: PacketFieldNum): Field {
  return compileField(create(PacketFieldIdSchema, { field: { fieldNum } }));
}

/**
 * The field that a rule on `id` compares with `value`. IP_PROTO looks past IPv6 extension headers, so a rule that asks
 * for one, as lemming's against hop-by-hop options does, is about the header that comes first.
 */
export function fieldAskedFor(id: PacketFieldId, field: Field, value: Uint8Array): Field {
  if (id.field?.fieldNum !== PacketFieldNum.IP_PROTO || !isExtension(value[0])) return field;
  return compileField({ ...id, field: { ...id.field, fieldNum: PacketFieldNum.IP_NEXT_HEADER } });
}

/** Compiles a list of fields, and bounds the work that it asks for with each packet. */
export function compileFields(ids: readonly PacketFieldId[], scope?: FieldScope): Field[] {
  const fields = ids.map((id) => compileField(id, scope));
  const width = fields.reduce((sum, { keyWidth }) => sum + keyWidth, 0);
  if (width <= MOST_LISTED_BYTES) return fields;
  throw new FwdError('RESOURCE_EXHAUSTED', `the fields take ${width} bytes; the limit is ${MOST_LISTED_BYTES}`);
}

/** A value that was given for a named field, at its key width; throws if it has too many bits. Others stay as they are. */
export function fitted({ named, key, keyWidth, definition }: Field, given: Uint8Array): Uint8Array {
  if (!named || definition === undefined) return given;
  const first = given.findIndex((byte) => byte !== 0);
  const bits = first < 0 ? 0 : 8 * (given.length - first) + 24 - Math.clz32(given[first]);
  if (bits > definition.bits) throw invalid(`${key} has ${definition.bits} bits, and the value needs ${bits}`);
  const value = new Uint8Array(keyWidth);
  writeFitted(value, 0, keyWidth, given, given.length);
  return value;
}

/** Room for the value of any one of `fields`. */
export function bufferFor(fields: readonly Field[]): Uint8Array {
  return new Uint8Array(fields.reduce((widest, { keyWidth }) => Math.max(widest, keyWidth), 0));
}

function withInstance(name: string, instance: number): string {
  if (instance > Instance.Innermost) throw invalid(`${name} has no instance ${instance}; the last is 255`);
  return instance === 0 ? name : `${name}:${instance}`;
}

/** Every field gets the same shape, so that the code that uses them stays monomorphic. */
function complete(
  { read, write, readWords, decrement, add }: Access,
  key: string,
  keyWidth: number,
  definition: FieldDefinition | undefined,
  named = false,
  instance = 0,
): Field {
  const variable = definition?.type === 'name';
  const readKey = variable ? emptyIfAbsent(read) : paddedTo(keyWidth, read);
  return { key, instance, keyWidth, variable, definition, named, read, readKey, readWords, write, decrement, add };
}

function emptyIfAbsent(read: Reader): Reader {
  return (packet, out, at): number => Math.max(read(packet, out, at), 0);
}

function paddedTo(keyWidth: number, read: Reader): Reader {
  return (packet, out, at): number => {
    const width = read(packet, out, at);
    if (width === keyWidth) return keyWidth;
    for (let to = keyWidth - 1, from = width - 1; to >= 0; to--, from--) out[at + to] = from < 0 ? 0 : out[at + from];
    return keyWidth;
  };
}
