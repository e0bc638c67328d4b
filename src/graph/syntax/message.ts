// A protobuf message as a mapping.
import { create, type DescField, type DescMessage, isFieldSet, type MessageShape } from '@bufbuild/protobuf';
import { invalid, quote } from '../../core/errors';
import { unknownWord } from '../../text/suggest';
import { type Data, type Form, isList, isMapping, type Reader, type Schema } from './form';

/** For one field of `M`: its name in the message, and its form. */
type Member<M> = { [P in keyof M]-?: readonly [P, Form<NonNullable<M[P]>>] }[Exclude<keyof M, `$${string}`>];

interface Options<K> {
  /** This key's value may stand for the whole mapping. */
  readonly short?: K;
  readonly required?: readonly K[];
  /** What a missing key stands for, where that is not the message's own default. */
  readonly defaults?: { readonly [key in K & string]?: Data };
}

export function mappingSchema(properties: Record<string, Schema>, required: readonly string[] = []): Schema {
  const rest = required.length > 0 ? { type: 'object', required } : { type: ['object', 'null'] };
  return { ...rest, properties, additionalProperties: false };
}

export function message<D extends DescMessage, K extends string>(
  desc: D,
  members: Record<K, Member<MessageShape<D>>>,
  { short, required = [], defaults = {} }: Options<NoInfer<K>> = {},
): Form<MessageShape<D>> {
  const byKey = new Map<string, { field: DescField; form: Form<unknown> }>();
  for (const [key, [name, form]] of Object.entries<readonly [unknown, unknown]>(members)) {
    byKey.set(key, { field: desc.field[name as string], form: form as Form<unknown> });
  }
  const implied = new Map<string, unknown>(Object.entries(defaults));
  const schema = mappingSchema(Object.fromEntries([...byKey].map(([key, { form }]) => [key, form.schema])), required);

  return {
    read(node, reader) {
      const result = create(desc);
      const given = new Set<string>();
      const take = (key: string, value: unknown): void => {
        const member = byKey.get(key);
        if (member === undefined) throw unknownWord('key', key, byKey.keys());
        Reflect.set(result, member.field.localName, member.form.read(value, reader));
        given.add(key);
      };
      if (short !== undefined && node !== null && node !== undefined && !isMapping(node)) take(short, node);
      else reader.pairs(node, take);
      for (const [key, value] of implied) if (!given.has(key)) take(key, value);
      const missing = required.find((key) => !given.has(key));
      if (missing !== undefined) throw invalid(`${quote(missing)} is missing`);
      return result;
    },

    write(value) {
      const mapping = new Map<string, Data>();
      for (const [key, { field, form }] of byKey) {
        const member = Reflect.get(value, field.localName);
        const needed = implied.has(key) || required.includes(key as K);
        if (member === undefined || !(needed || isFieldSet(value, field))) continue;
        const data = form.write(member);
        // An empty ID is how some controllers say "none".
        if (data !== implied.get(key) && (data !== '' || needed)) mapping.set(key, data);
      }
      const alone = short !== undefined && mapping.size === 1 ? mapping.get(short) : undefined;
      return alone === undefined || isMapping(alone) ? mapping : alone;
    },

    schema: short === undefined ? schema : { anyOf: [schema, byKey.get(short)?.form.schema] },
  };
}

/** A message that is written as its one field. */
export function only<D extends DescMessage, P extends keyof MessageShape<D>>(
  desc: D,
  name: P,
  form: Form<NonNullable<MessageShape<D>[P]>>,
): Form<MessageShape<D>> {
  return {
    read: (node, reader) => Object.assign(create(desc), { [name]: form.read(node, reader) }),
    write: ({ [name]: value }) => (value === undefined || value === null ? null : form.write(value)),
    schema: form.schema,
  };
}

/** Lets the keys of a mapping be read one by one, in any order. Refuses those that are not `known`. */
export class Keys {
  private readonly given: Map<string, unknown>;

  constructor(
    private readonly node: unknown,
    private readonly reader: Reader,
    known: readonly string[],
  ) {
    this.given = new Map(
      reader.pairs(node, (key, value) => {
        if (!known.includes(key)) throw unknownWord('key', key, known);
        return [key, value];
      }),
    );
  }

  optional<T>(key: string, form: Pick<Form<T>, 'read'>): T | undefined {
    return this.given.has(key) ? this.required(key, form) : undefined;
  }

  required<T>(key: string, form: Pick<Form<T>, 'read'>): T {
    if (!this.given.has(key)) throw invalid(`${quote(key)} is missing`);
    return this.reader.at(this.node as object, key, () => form.read(this.given.get(key), this.reader));
  }
}

/** A mapping of those pairs that say something. */
export function sparse(pairs: Readonly<Record<string, Data | undefined>>): Map<string, Data> {
  const isEmpty = (data: Data | undefined): boolean =>
    data === undefined || data === false || (isList(data) ? data.length === 0 : data instanceof Map && data.size === 0);
  return new Map(Object.entries(pairs).filter((pair): pair is [string, Data] => !isEmpty(pair[1])));
}
