// The forms that declare a header, and that name one to add or remove.
import { create, type DescMessage, type MessageShape } from '@bufbuild/protobuf';
import { Catalog } from '../core/catalog';
import { invalid, quote, within } from '../core/errors';
import { type ObjectId, PacketHeaderId } from '../gen/forwarding/common_pb';
import { type DeclaredField, FOLLOWERS, type HeaderDeclaration } from '../packet/declared/declaration';
import { DeclaredHeader } from '../packet/declared/declared-header';
import { type DeclaredHeaders, PLAIN_NAME } from '../text/fields';
import { flag, map, mapped, oneOf, SCALAR, text, uint, whole } from './basics';
import { type Form, isMapping, jsonOf, Reader } from './form';
import { header } from './packets';
import { mapping, optional, required } from './settings';

/** The one key of a mapping that offers several. */
function onlyKey<K extends string, V>(values: Record<K, V | undefined>): [K, V] {
  const given = Object.entries(values).filter(([, value]) => value !== undefined) as [K, V][];
  if (given.length !== 1) throw invalid(`give exactly one of ${Object.keys(values).join(', ')}`);
  return given[0];
}

const anchors = mapping({
  eth: optional(uint(16), 'an Ethernet type'),
  ip: optional(uint(8), 'an IP protocol'),
  udp: optional(uint(16), 'a UDP destination port'),
  tcp: optional(uint(16), 'a TCP destination port'),
});

const after = mapped(
  anchors,
  (given): HeaderDeclaration['after'] => {
    const [header, number] = onlyKey(given);
    return { header, number };
  },
  ({ header, number }) => ({ eth: undefined, ip: undefined, udp: undefined, tcp: undefined, [header]: number }),
);

const fieldName = mapped(
  text,
  (name) => {
    if (!PLAIN_NAME.test(name))
      throw invalid(`the name ${quote(name)} must be a letter or _, then letters, digits, _ and -`);
    if (name === 'present') throw invalid('every header has a field "present" already');
    return name;
  },
  (name) => name,
);

const fieldSettings = mapping(
  {
    bits: required(whole(1, 128), 'its width'),
    initial: optional(uint(48), 'its value in a new header', 0),
    fixed: optional(flag, 'whether bytes with another value are not this header', false),
  },
  { short: 'bits' },
);

const fields = mapped(
  { ...map(fieldName, fieldSettings), looks: 'a mapping from name to `bits`, or to `{ bits, initial, fixed }`' },
  (byName): readonly DeclaredField[] => [...byName].map(([name, settings]) => ({ name, ...settings })),
  (all) => new Map(all.map(({ name, bits, initial = 0, fixed = false }) => [name, { bits, initial, fixed }])),
);

const follower = oneOf(...FOLLOWERS);
const selector = mapping({
  'eth.type': optional(text, 'the field that holds an Ethernet type'),
  'ip.proto': optional(text, 'the field that holds an IP protocol'),
});

const next: Form<NonNullable<HeaderDeclaration['next']>, typeof follower.input | typeof selector.input> = {
  looks: `${follower.looks}, \`{ eth.type: FIELD }\` or \`{ ip.proto: FIELD }\``,
  read(node, reader) {
    if (!isMapping(node)) return follower.read(node, reader);
    const [holds, field] = onlyKey(selector.read(node, reader));
    return { field, holds };
  },
  write: (value) => (typeof value === 'string' ? value : new Map([[value.holds, value.field]])),
  schema: { anyOf: [follower.schema, selector.schema] },
};

const length = mapping(
  {
    field: required(text, 'the field that has it'),
    unit: optional(whole(1, 256), 'the bytes that it counts in', 1),
    plus: optional(whole(0, 256), 'the bytes that it leaves out', 0),
  },
  { short: 'field' },
);

export const HEADER_SETTINGS = {
  after: required(
    { ...after, looks: '`{ eth: TYPE }`, `{ ip: PROTOCOL }`, `{ udp: PORT }` or `{ tcp: PORT }`' },
    'what announces it',
  ),
  fields: required(fields, 'in order; a name that begins with `_` is padding'),
  next: optional(next, 'what follows it; without it, the rest is payload'),
  length: optional({ ...length, looks: 'a field, or `{ field, unit, plus }`' }, 'its size, if that varies'),
};

const declaration = mapping(HEADER_SETTINGS);
const NO_KINDS = new Catalog();

/** The settings of a `header` object. */
export type HeaderInput = NonNullable<typeof declaration.input>;

export function declarationJson({ declaration: given }: DeclaredHeader): string {
  return jsonOf(declaration.write(given, NO_KINDS));
}

/** Headers by their IDs, each as its settings or as JSON of them. */
export function declaredFrom(headers: Readonly<Record<string, HeaderInput | string>>): DeclaredHeader[] {
  return Object.entries(headers).map(([id, given]) =>
    within(`header ${quote(id)}`, () => {
      const node = typeof given === 'string' ? JSON.parse(given) : given;
      return new DeclaredHeader(id, declaration.read(node, new Reader(NO_KINDS)));
    }),
  );
}

/** The words for the built-in headers. */
export const HEADER_WORDS = header.schema.enum as readonly string[];

export const isHeaderWord = (word: string): boolean => word.toUpperCase().replaceAll('-', '_') in PacketHeaderId;

/** It has a name so that the types which use it see what a program adds to `DeclaredHeaders`. */
export type HeaderName = NonNullable<typeof header.input> | keyof DeclaredHeaders;

interface HeaderChoice {
  headerId: PacketHeaderId;
  declared?: ObjectId | undefined;
}

/** A built-in header by its word, or a declared one by its ID. */
export function anyHeader<D extends DescMessage>(desc: D): Form<MessageShape<D> & HeaderChoice, HeaderName> {
  return {
    looks: header.looks,
    read(node, reader) {
      const word = reader.text(node, 'a header').trim();
      const isDeclared = PLAIN_NAME.test(word) && !isHeaderWord(word);
      const init = isDeclared ? { declared: { id: reader.mention(word) } } : { headerId: header.read(node, reader) };
      return create(desc as DescMessage, init) as MessageShape<D> & HeaderChoice;
    },
    write: ({ headerId, declared }, kinds) => declared?.id ?? header.write(headerId, kinds),
    schema: { anyOf: [header.schema, SCALAR] },
  };
}
