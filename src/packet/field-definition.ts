// All that is known of a field, in one value. Its word in graphs, its values as text, the schema, the client's
// types and the table in docs/reference.md follow from it.
import type { PacketFieldNum } from '../gen/forwarding/common_pb';
import { Absent, type Access } from './access';
import { accessAtAny, type Fits, type Place } from './place';

export interface FieldDefinition<Word extends string = string> {
  readonly word: Word;
  readonly about: string;
  /** What a value is to a person. A `port` is a NID; a `name` is an NDN name, of any width. */
  readonly type: 'number' | 'mac' | 'ip' | 'port' | 'name';
  /** The bytes that it takes in a key. For a name, the most that it can take. */
  readonly width: number;
  /** How many of those bits a value may have. */
  readonly bits: number;
  /** Words for some numbers. */
  readonly names?: Readonly<Record<string, number>>;
  /** Words for its bits, which a value may list: `syn,!ack`. */
  readonly flags?: Readonly<Record<string, number>>;
  readonly hex?: boolean;
  /** When a trace shows it: `always` by default. `never` is for metadata, and for parts of a field that is shown. */
  readonly shown?: 'always' | 'unless zero' | 'when changed' | 'never';
  /** Empty for metadata, and for a field whose place or value takes code to find. */
  readonly places: readonly Place[];
  /** For metadata: the slot of each instance. */
  readonly slot?: (instance: number) => number;
  /** Access code in place of, or beside, what follows from the places, which is `derived`. */
  readonly access?: (instance: number, derived: Access) => Partial<Access>;
}

/**
 * The width of each field that a graph or a plugin names, whatever its bits. So values can be written by a client
 * that has not seen the definition, and tables outlive a change to it.
 */
export const NAMED_WIDTH = 16;

export interface BuiltInField<Word extends string = string> extends FieldDefinition<Word> {
  readonly num: PacketFieldNum;
}

type Details = Partial<Omit<FieldDefinition, 'word' | 'about'>>;

/** A number, as wide as its widest place, unless `details` say otherwise. */
export function describeField<Word extends string>(word: Word, about: string, details: Details): FieldDefinition<Word> {
  const { type = 'number', places = [] } = details;
  const width = details.width ?? Math.max(...places.map((place) => place.width));
  const bits = details.bits ?? (places.length > 0 ? Math.max(...places.map((place) => place.bits)) : width * 8);
  return { ...details, word, about, type, width, bits, places };
}

export function builtIn<Word extends string>(
  word: Word,
  num: PacketFieldNum,
  about: string,
  details: Details,
): BuiltInField<Word> {
  return { ...describeField(word, about, details), num };
}

const enum Address {
  Ip4 = 4,
  Ip6 = 16,
}

/** An IPv4 address may come in 16 bytes: padded, as in a key, or mapped (::ffff:a.b.c.d). `::1` is neither. */
const isSameFamily: Fits = (value, length, width) => {
  if (width === Address.Ip6) return length !== Address.Ip4;
  if (length !== Address.Ip6) return true;
  for (let i = 0; i < 10; i++) if (value[i] !== 0) return false;
  if ((value[10] & value[11]) === 0xff) return true;
  return (value[10] | value[11]) === 0 && (value[12] !== 0 || (value[13] | value[14] | value[15]) === 0);
};

export const NOWHERE: Access = { read: () => Absent.Field, write: () => false };

export function accessOf({ type, places, access }: FieldDefinition, instance: number): Access {
  const derived = places.length > 0 ? accessAtAny(places, instance, type === 'ip' ? isSameFamily : undefined) : NOWHERE;
  return { ...derived, ...access?.(instance, derived) };
}
