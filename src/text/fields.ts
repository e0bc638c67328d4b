// The names of packet fields: `ip.dst`, `vlan.id@1`, `l3+9:1`.
import { create } from '@bufbuild/protobuf';
import { invalid, quote } from '../core/errors';
import { PacketHeaderGroup as Group, type PacketFieldId, PacketFieldIdSchema } from '../gen/forwarding/common_pb';
import { Instance } from '../packet/access';
import type { FieldDefinition } from '../packet/field-definition';
import { BUILT_IN_FIELDS, FIELD_BY_NUMBER, FIELD_BY_WORD, type FieldWord } from '../packet/field-registry';
import { wordOfNamed } from '../packet/scope';
import { OTHER_PREFIXES, unknownField } from './field-hints';
import { parseNumber } from './numbers';
import { unknownWord } from './suggest';
import { IP, MAC, NAME, numberType, PORT, UNTYPED, type ValueType, WIDE_NUMBER } from './value-types';

const GROUPS = {
  packet: Group.PACKET,
  l2: Group.L2,
  'l2.5': Group.L2_5,
  l3: Group.L3,
  l4: Group.L4,
  payload: Group.PAYLOAD,
} as const;

/** A TypeScript program lists its declared headers here, by `declare module`: `telemetry: 'hops' | 'stamp'`. */
// biome-ignore lint/suspicious/noEmptyInterface: it is there to be augmented
export interface DeclaredHeaders {}
/** Likewise the words of its plugins' fields, each with `true`. */
// biome-ignore lint/suspicious/noEmptyInterface: it is there to be augmented
export interface PluginFields {}

type DeclaredField = {
  [H in keyof DeclaredHeaders]: `${H}.${(DeclaredHeaders[H] & string) | 'present'}`;
}[keyof DeclaredHeaders];
type Place = FieldWord | `${keyof typeof GROUPS}+${number}:${number}`;
/** A field by name, or SIZE bytes at `GROUP+OFFSET:SIZE`. `@N` or `@inner` picks an instance. */
export type FieldName = Place | `${Place}@${number | 'inner'}` | DeclaredField | keyof PluginFields;

export const FIELD_NAMES: readonly string[] = [...FIELD_BY_WORD.keys()];
export const GROUP_NAMES: readonly string[] = Object.keys(GROUPS);
const TYPES = new Map(BUILT_IN_FIELDS.map((definition) => [definition.num, typeOfDefinition(definition)]));
const WIDEST_NUMBER = 64;

/** The ID of a declared header, or the name of one of its fields. */
export const PLAIN_NAME = /^[a-z_][\w-]{0,63}$/i;
/** What the words of built-in fields begin with. */
const FIELD_PREFIXES: ReadonlySet<string> = new Set(FIELD_NAMES.map((name) => name.split('.')[0]));

export function isBuiltInPrefix(word: string): boolean {
  return FIELD_PREFIXES.has(word.toLowerCase()) || OTHER_PREFIXES.includes(word.toLowerCase());
}

/** Only the server knows which headers a context declares, so any `HEADER.FIELD` that is not built in is passed on. */
function namedField(text: string, plugged: readonly string[]): PacketFieldId | undefined {
  if (plugged.includes(text)) return create(PacketFieldIdSchema, { named: { name: text } });
  const [id, name = '', ...rest] = text.split('.');
  if (rest.length > 0 || isBuiltInPrefix(id) || !PLAIN_NAME.test(id) || !PLAIN_NAME.test(name)) return undefined;
  return create(PacketFieldIdSchema, { named: { header: { id }, name } });
}

/** `plugged` are the words of the fields that plugins define. */
export function parseField(text: string, plugged: readonly string[] = []): PacketFieldId {
  const named = namedField(text, plugged);
  if (named !== undefined) return named;
  const [place, suffix = '0', ...rest] = text.split('@');
  if (rest.length > 0 || !/^(inner|\d+)$/.test(suffix))
    throw invalid(`${quote(text)} needs a number or "inner" after @`);
  const instance = suffix === 'inner' ? Instance.Innermost : Number(parseNumber(suffix, 32));
  const fieldNum = FIELD_BY_WORD.get(place)?.num;
  if (fieldNum !== undefined) return create(PacketFieldIdSchema, { field: { fieldNum, instance } });
  const [, group, ...numbers] = /^([^+]*)\+(\w+):(\w+)$/.exec(place) ?? [];
  if (group === undefined) throw unknownField(place, [...FIELD_NAMES, ...plugged]);
  if (!Object.hasOwn(GROUPS, group)) throw unknownWord('header group', group, GROUP_NAMES);
  const [offset, size] = numbers.map((number) => Number(parseNumber(number, 32)));
  const headerGroup = GROUPS[group as keyof typeof GROUPS];
  return create(PacketFieldIdSchema, { bytes: { headerGroup, offset, size, instance } });
}

function withInstance(place: string, instance: number): string {
  return instance === 0 ? place : `${place}@${instance === Instance.Innermost ? 'inner' : instance}`;
}

export function formatField(id: PacketFieldId | undefined): string {
  const { field, bytes, named } = id ?? {};
  if (named !== undefined) return wordOfNamed(named);
  const name = field && FIELD_BY_NUMBER.get(field.fieldNum)?.word;
  if (field && name) return withInstance(name, field.instance);
  if (bytes === undefined) return `field-${field?.fieldNum ?? 0}`;
  const group = Object.entries(GROUPS).find(([, number]) => number === bytes.headerGroup)?.[0] ?? 'none';
  return withInstance(`${group}+${bytes.offset}:${bytes.size}`, bytes.instance);
}

function typeOfDefinition({ type, width, bits, names, flags, hex }: FieldDefinition): ValueType {
  if (type === 'number') return numberType(width, { bits, names, flags, hex });
  return type === 'ip' && width !== IP.width ? { ...IP, width } : { ip: IP, mac: MAC, name: NAME, port: PORT }[type];
}

export function typeOfField(id: PacketFieldId | undefined): ValueType {
  if (id?.named !== undefined) return WIDE_NUMBER;
  const named = id?.field && TYPES.get(id.field.fieldNum);
  const size = id?.bytes?.size ?? 0;
  return named ?? (size > 0 && size <= WIDEST_NUMBER ? numberType(size, { hex: true }) : UNTYPED);
}
