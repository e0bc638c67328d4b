// The forms that all others are made of.

import { create, type DescMessage, type MessageShape } from '@bufbuild/protobuf';
import type { Catalog } from '../core/catalog';
import { invalid } from '../core/errors';
import type { ObjectId } from '../gen/forwarding/common_pb';
import { exactly, parseNumber } from '../text/numbers';
import { unknownWord } from '../text/suggest';
import { type By, type Data, type Form, isMapping, type Many, type Reader, type Schema } from './form';

/** Refers to a schema that is defined once, under `name`. */
export const definition = (name: string): Schema => ({ $ref: `#/definitions/${name}` });

export const BASIC_DEFINITIONS: Record<string, Schema> = {
  scalar: { type: ['string', 'number', 'boolean'] },
  number: { type: ['integer', 'string'], minimum: 0, pattern: '^\\+?[0-9]' },
  flag: { enum: [true, false, 'yes', 'no', 'on', 'off'] },
};
export const SCALAR: Schema = definition('scalar');
const NUMBER = definition('number');

export const oneOrMany = (item: Schema): Schema => ({ anyOf: [{ type: ['array', 'null'], items: item }, item] });

/** `form`, read on into another type. */
export function mapped<A, B, I>(form: Form<A, I>, read: (value: A) => B, write: (value: B) => A): Form<B, I> {
  return {
    looks: form.looks,
    read: (node, reader) => read(form.read(node, reader)),
    write: (value, kinds) => form.write(write(value), kinds),
    schema: form.schema,
  };
}

export const text: Form<string, string> = {
  looks: 'text',
  read: (node, reader) => reader.text(node),
  write: (value) => value,
  schema: SCALAR,
};

/** In a graph file, a relative path is relative to that file. */
export const path: Form<string, string> = {
  ...text,
  looks: 'a path',
  read: (node, reader) => reader.path(reader.text(node, 'a path')),
};

export const uint64: Form<bigint, number | bigint> = {
  looks: 'a number',
  read: (node, reader) => parseNumber(reader.text(node, 'a number').trim(), 64),
  write: exactly,
  schema: NUMBER,
};

export function uint(bits: number): Form<number, number> {
  return {
    looks: 'a number',
    read: (node, reader) => Number(parseNumber(reader.text(node, 'a number').trim(), bits)),
    write: (value) => value,
    schema: NUMBER,
  };
}

export const uint32: Form<number, number> = uint(32);

/** A whole number from `least` to `most`. */
export function whole(least = 0, most: number = 2 ** 32 - 1): Form<number, number> {
  return mapped(
    uint(53),
    (value) => {
      if (value < least || value > most) throw invalid(`${value} is not from ${least} to ${most}`);
      return value;
    },
    (value) => value,
  );
}

export const flag: Form<boolean, boolean> = {
  looks: 'true or false',
  read(node, reader) {
    const word = reader.text(node, 'true or false').trim();
    if (!/^(true|yes|on|false|no|off)$/i.test(word)) throw reader.expected('true or false', node);
    return /^(true|yes|on)$/i.test(word);
  },
  write: (value) => value,
  schema: definition('flag'),
};

function signed32(word: string): number {
  const number = Number(word.startsWith('-') ? -parseNumber(word.slice(1), 32) : parseNumber(word, 32));
  if (number !== (number | 0)) throw invalid(`${number} does not fit in 32 bits with a sign`);
  return number;
}

type Dashed<Name> = Name extends `${infer First}_${infer Rest}` ? `${First}-${Dashed<Rest>}` : Name;
/** Members of Lucius's enums that mean nothing to a user. */
const NOT_OFFERED = ['unspecified', 'count', 'metadata'] as const;
type WordOf<Enum> = Exclude<Dashed<Lowercase<keyof Enum & string>>, (typeof NOT_OFFERED)[number]>;

const listOf = (words: readonly string[]): string => words.map((word) => `\`${word}\``).join(', ');

/** A member of an enum, by its name in lower case with dashes. */
export function choice<Enum extends object>(
  noun: string,
  members: Enum,
): Form<Enum[keyof Enum] & number, WordOf<Enum>> {
  type T = Enum[keyof Enum] & number;
  const words = new Map<number, string>();
  for (const [name, value] of Object.entries(members)) {
    if (typeof value === 'number') words.set(value, name.toLowerCase().replaceAll('_', '-'));
  }
  const numbers = new Map([...words].map(([number, word]) => [word, number as T]));
  const offered = [...numbers.keys()].filter((word) => !NOT_OFFERED.some((other) => other === word));
  return {
    looks: listOf(offered),
    read(node, reader) {
      const word = reader.text(node, `a ${noun}`).trim();
      // The API takes any 32-bit number for an enum, and an export has to say which.
      if (/^-?\d/.test(word)) return signed32(word) as T;
      const number = numbers.get(word.toLowerCase());
      if (number === undefined) throw unknownWord(noun, word, offered);
      return number;
    },
    write: (value) => words.get(value) ?? value,
    schema: { enum: offered },
  };
}

/** One of a few words. */
export function oneOf<const Word extends string>(...words: readonly Word[]): Form<Word, Word> {
  return {
    looks: listOf(words),
    read(node, reader) {
      const word = reader.text(node, 'a word').trim() as Word;
      if (!words.includes(word)) throw unknownWord('word', word, words);
      return word;
    },
    write: (word) => word,
    schema: { enum: words },
  };
}

export const id: Form<string, string> = {
  looks: 'an ID',
  read(node, reader) {
    const trimmed = reader.text(node, 'an ID').trim();
    if (trimmed === '') throw invalid('an ID cannot be empty');
    return trimmed;
  },
  write: (value) => value.trim(),
  schema: SCALAR,
};

/** The ID of another object. Export, Apply and saved state then know that one needs the other. */
export const reference: Form<string, string> = { ...id, read: (node, reader) => reader.mention(id.read(node, reader)) };

/** A reference, in one of the messages that wrap an ID. */
export function referenceIn<D extends DescMessage>(desc: D): Form<MessageShape<D>, string> {
  return mapped(
    reference,
    (value) => create(desc as DescMessage, { objectId: { id: value } }) as MessageShape<D>,
    (value) => (value as { objectId?: ObjectId }).objectId?.id ?? '',
  );
}

/** A list. One item may stand without its brackets. */
export function list<T, I>(item: Form<T, I>): Form<T[], Many<I>> {
  return {
    looks: item.looks && `a list, each ${item.looks}`,
    read: (node, reader) => reader.items(node, (each) => item.read(each, reader)),
    write: (values, kinds) => values.map((value) => item.write(value, kinds)),
    schema: oneOrMany(item.schema),
  };
}

/** A mapping whose keys are the user's, such as addresses. */
export function map<K, V, I>(key: Form<K>, value: Form<V, I>): Form<Map<K, V>, By<I>> {
  return {
    looks: key.looks && value.looks && `a mapping from ${key.looks} to ${value.looks}`,
    read: (node, reader) => new Map(reader.pairs(node, (k, v) => [key.read(k, reader), value.read(v, reader)])),
    write: (pairs, kinds) => new Map([...pairs].map(([k, v]) => [String(key.write(k, kinds)), value.write(v, kinds)])),
    schema: { type: ['object', 'null'], additionalProperties: value.schema },
  };
}

/** Pairs, as a mapping. Where a key comes twice, they are a list of mappings. */
export function pairList<T, I = unknown>(pair: {
  read(key: string, value: unknown, reader: Reader): T;
  write(value: T, kinds: Catalog): [string, Data];
  schema: Schema;
}): Form<T[], I> {
  return {
    read: (node, reader) =>
      reader
        .items(node, (item) => {
          if (!isMapping(item)) throw reader.expected('a mapping', item);
          return reader.pairs(item, (key, value) => pair.read(key, value, reader));
        })
        .flat(),
    write(values, kinds) {
      const pairs = values.map((value) => pair.write(value, kinds));
      const mapping = new Map(pairs);
      return mapping.size === pairs.length ? mapping : pairs.map((each) => new Map([each]));
    },
    schema: oneOrMany({ type: 'object', ...pair.schema }),
  };
}
