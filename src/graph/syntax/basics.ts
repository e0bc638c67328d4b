// The forms that all others are made of.
import { create, type DescEnum, type DescMessage, type MessageShape } from '@bufbuild/protobuf';
import { invalid } from '../../core/errors';
import type { ObjectId } from '../../gen/forwarding/common_pb';
import { exactly, parseNumber } from '../../text/numbers';
import { unknownWord } from '../../text/suggest';
import { type Data, type Form, isMapping, type Reader, type Schema } from './form';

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
export function mapped<A, B>(form: Form<A>, read: (value: A) => B, write: (value: B) => A): Form<B> {
  return {
    read: (node, reader) => read(form.read(node, reader)),
    write: (value) => form.write(write(value)),
    schema: form.schema,
  };
}

export const text: Form<string> = {
  read: (node, reader) => reader.text(node),
  write: (value) => value,
  schema: SCALAR,
};

export const path: Form<string> = { ...text, read: (node, reader) => reader.path(reader.text(node, 'a path')) };

export const uint64: Form<bigint> = {
  read: (node, reader) => parseNumber(reader.text(node, 'a number').trim(), 64),
  write: exactly,
  schema: NUMBER,
};

export function uint(bits: number): Form<number> {
  return {
    read: (node, reader) => Number(parseNumber(reader.text(node, 'a number').trim(), bits)),
    write: (value) => value,
    schema: NUMBER,
  };
}

export const uint32: Form<number> = uint(32);

export const flag: Form<boolean> = {
  read(node, reader) {
    const word = reader.text(node, 'true or false').trim();
    if (!/^(true|yes|on|false|no|off)$/i.test(word)) throw reader.expected('true or false', node);
    return /^(true|yes|on)$/i.test(word);
  },
  write: (value) => value,
  schema: definition('flag'),
};

/** The word for each value of an enum: its name in lower case, with dashes. */
export function wordsOf(desc: DescEnum): Map<number, string> {
  return new Map(desc.values.map(({ number, localName }) => [number, localName.toLowerCase().replaceAll('_', '-')]));
}

function signed32(word: string): number {
  const number = Number(word.startsWith('-') ? -parseNumber(word.slice(1), 32) : parseNumber(word, 32));
  if (number !== (number | 0)) throw invalid(`${number} does not fit in 32 bits with a sign`);
  return number;
}

export function choice<T extends number>(noun: string, words: ReadonlyMap<number, string>): Form<T> {
  const numbers = new Map([...words].map(([number, word]) => [word, number as T]));
  const offered = [...numbers.keys()].filter((word) => !['unspecified', 'count', 'metadata'].includes(word));
  return {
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

export const id: Form<string> = {
  read(node, reader) {
    const trimmed = reader.text(node, 'an ID').trim();
    if (trimmed === '') throw invalid('an ID cannot be empty');
    return trimmed;
  },
  write: (value) => value.trim(),
  schema: SCALAR,
};

/** An ID, in one of the messages that wrap it. */
export function reference<D extends DescMessage>(desc: D): Form<MessageShape<D>> {
  return mapped(
    id,
    (value) => create(desc as DescMessage, { objectId: { id: value } }) as MessageShape<D>,
    (value) => (value as { objectId?: ObjectId }).objectId?.id ?? '',
  );
}

/** A list. One item may stand without its brackets. */
export function list<T>(item: Form<T>): Form<T[]> {
  return {
    read: (node, reader) => reader.items(node, (each) => item.read(each, reader)),
    write: (values) => values.map((value) => item.write(value)),
    schema: oneOrMany(item.schema),
  };
}

/** Pairs, as a mapping. Where a key comes twice, they are a list of mappings. */
export function pairList<T>(pair: {
  read(key: string, value: unknown, reader: Reader): T;
  write(value: T): [string, Data];
  schema: Schema;
}): Form<T[]> {
  return {
    read: (node, reader) =>
      reader
        .items(node, (item) => {
          if (!isMapping(item)) throw reader.expected('a mapping', item);
          return reader.pairs(item, (key, value) => pair.read(key, value, reader));
        })
        .flat(),
    write(values) {
      const pairs = values.map(pair.write);
      const mapping = new Map(pairs);
      return mapping.size === pairs.length ? mapping : pairs.map((each) => new Map([each]));
    },
    schema: oneOrMany({ type: 'object', ...pair.schema }),
  };
}
