// The settings of a kind: a mapping whose keys each have a form and a line of help.

import { create, type DescMessage, isFieldSet, type MessageShape } from '@bufbuild/protobuf';
import type { Catalog } from '../core/catalog';
import { invalid, quote } from '../core/errors';
import { unknownWord } from '../text/suggest';
import { type Data, type Form, isMapping, jsonOf, Reader, type Schema } from './form';
import { verbatim } from './open';

export interface Setting<T = unknown, Input = unknown, Required extends boolean = boolean> {
  readonly form: Form<T, Input>;
  readonly help: string;
  readonly required: Required;
  /** What a missing key stands for, in the words of a graph file. */
  readonly fallback?: unknown;
}

export function required<T, I>(form: Form<T, I>, help: string): Setting<T, I, true> {
  return { form, help, required: true };
}

/** `fallback` is written as in a graph file. Without one, a missing setting is undefined. */
export function optional<T, I>(form: Form<T, I>, help: string): Setting<T | undefined, I, false>;
export function optional<T, I>(
  form: Form<T, I>,
  help: string,
  fallback: NoInfer<I> | readonly never[],
): Setting<T, I, false>;
export function optional(form: Form<unknown>, help: string, fallback?: unknown): Setting {
  return { form, help, required: false, fallback };
}

export type SettingsByKey = Readonly<Record<string, Setting>>;
/** Keys with their settings, or one form for a kind that is written as a single value. */
export type Settings = SettingsByKey | Form<unknown>;
export type NoSettings = Record<never, Setting>;

/** What code gets for settings. */
export type ValueOf<S> =
  S extends Form<infer T> ? T : { -readonly [K in keyof S]: S[K] extends Setting<infer T> ? T : never };

type InputAt<S> = S extends { readonly form: Form<unknown, infer I> }
  ? I
  : S extends readonly [unknown, infer Inner]
    ? InputAt<Inner>
    : never;
type IsRequired = { readonly required: true } | readonly [unknown, { readonly required: true }];
type RequiredKeys<S> = { [K in keyof S]: S[K] extends IsRequired ? K : never }[keyof S];

export type KeysInput<S> = { [K in RequiredKeys<S>]: InputAt<S[K]> } & {
  [K in Exclude<keyof S, RequiredKeys<S>>]?: InputAt<S[K]>;
};

type MappingInput<S, Short> = [keyof S] extends [never]
  ? Record<string, never> | null
  : KeysInput<S> | InputAt<S[Short & keyof S]> | ([RequiredKeys<S>] extends [never] ? null : never);

/** What a program writes for settings. */
export type InputOf<S, Short = never> = S extends Form<unknown, infer I> ? I : MappingInput<S, Short>;

/** A setting under its key, and the property that holds its value. */
export interface KeyedSetting extends Setting {
  readonly key: string;
  readonly property: string;
}

export interface MappingForm<T, Input = unknown> extends Form<T, Input> {
  readonly settings: readonly KeyedSetting[];
  /** The key whose value may stand for the whole mapping. */
  readonly short: string | undefined;
}

/** None if the form is that of a single value. */
export const settingsIn = (form: Form<unknown>): readonly KeyedSetting[] =>
  (form as Partial<MappingForm<unknown>>).settings ?? [];

/** Whether its kind may be written as just its word. */
export const mayBeEmpty = (form: Form<unknown>): boolean =>
  form === verbatim || ('settings' in form && !settingsIn(form).some(({ required }) => required));

export function mappingSchema(properties: Record<string, Schema>, required: readonly string[] = []): Schema {
  const rest = required.length > 0 ? { type: 'object', required } : { type: ['object', 'null'] };
  return { ...rest, properties, additionalProperties: false };
}

/** Editors show `description`, which draft 7 ignores beside a `$ref`. */
export const described = (description: string, schema: Schema): Schema => ({ description, allOf: [schema] });

/** Where the values of a mapping are kept: in a plain object, or in a protobuf message. */
interface Holder<T> {
  create(): T;
  has(value: T, property: string): boolean;
}

function isFallback({ form, fallback }: Setting, data: Data, kinds: Catalog): boolean {
  return fallback !== undefined && jsonOf(data) === jsonOf(form.write(form.read(fallback, new Reader(kinds)), kinds));
}

function mappingOf<T extends object, I>(
  settings: KeyedSetting[],
  short: string | undefined,
  holder: Holder<T>,
): MappingForm<T, I> {
  const byKey = new Map(settings.map((setting) => [setting.key, setting]));
  const schema = mappingSchema(
    Object.fromEntries(settings.map(({ key, form, help }) => [key, described(help, form.schema)])),
    settings.filter(({ required }) => required).map(({ key }) => key),
  );
  return {
    settings,
    short,

    read(node, reader) {
      const result = holder.create();
      const given = new Set<string>();
      const take = (key: string, value: unknown): void => {
        const setting = byKey.get(key);
        if (setting === undefined) throw unknownWord('key', key, byKey.keys());
        Reflect.set(result, setting.property, setting.form.read(value, reader));
        given.add(key);
      };
      if (short !== undefined && node !== null && node !== undefined && !isMapping(node)) take(short, node);
      else reader.pairs(node, take);
      for (const { key, required, fallback } of settings) {
        if (given.has(key)) continue;
        if (required) throw invalid(`${quote(key)} is missing`);
        if (fallback !== undefined) take(key, fallback);
      }
      return result;
    },

    write(value, kinds) {
      const written = new Map<string, Data>();
      for (const setting of settings) {
        const member = Reflect.get(value, setting.property);
        const needed = setting.required || setting.fallback !== undefined;
        if (member === undefined || !(needed || holder.has(value, setting.property))) continue;
        const data = setting.form.write(member, kinds);
        // An empty ID is how some controllers say "none".
        if (!isFallback(setting, data, kinds) && (data !== '' || needed)) written.set(setting.key, data);
      }
      const alone = short !== undefined && written.size === 1 ? written.get(short) : undefined;
      return alone === undefined || isMapping(alone) ? written : alone;
    },

    schema: short === undefined ? schema : { anyOf: [schema, byKey.get(short)?.form.schema] },
  };
}

/** Settings as one form, to nest inside others. The value of the key `short` may stand for the whole mapping. */
export function mapping<S extends SettingsByKey, Short extends keyof S & string = never>(
  settings: S,
  { short }: { readonly short?: Short | undefined } = {},
): MappingForm<ValueOf<S>, MappingInput<S, Short>> {
  for (const [key, setting] of Object.entries(settings)) {
    if (typeof setting?.form?.read !== 'function')
      throw invalid(`the setting ${quote(key)} must be required(form, help) or optional(form, help)`);
  }
  if (short !== undefined && !Object.hasOwn(settings, short))
    throw unknownWord('short setting', short, Object.keys(settings));
  const keyed = Object.entries(settings).map(([key, setting]) => ({ ...setting, key, property: key }));
  return mappingOf(keyed, short, { create: () => ({}) as ValueOf<S> & object, has: () => true });
}

export function formOf(settings: Settings = {}, short?: string): Form<unknown> {
  return typeof settings.read === 'function'
    ? (settings as Form<unknown>)
    : mapping(settings as SettingsByKey, { short });
}

/** The name of a field of `M`, and its setting. */
type Renamed<M> = { [P in keyof M]-?: readonly [P, Setting<M[P] | undefined>] }[Exclude<keyof M, `$${string}`>];
type Members<M, S> = { readonly [K in keyof S]: Renamed<M> | (K extends keyof M ? Setting<M[K] | undefined> : never) };

/** Settings that a protobuf message holds. A key that is not the name of its field gives that name first. */
export function message<
  D extends DescMessage,
  const S extends Members<MessageShape<D>, S>,
  Short extends keyof S & string = never,
>(
  desc: D,
  members: S,
  { short }: { readonly short?: Short } = {},
): MappingForm<MessageShape<D>, MappingInput<S, Short>> {
  const keyed = Object.entries(members as Record<string, Setting | [string, Setting]>).map(([key, member]) =>
    Array.isArray(member) ? { ...member[1], key, property: member[0] } : { ...member, key, property: key },
  );
  return mappingOf(keyed, short, {
    create: () => create(desc),
    has: (value, property) => isFieldSet(value, desc.field[property]),
  });
}

/** A message that is written as its one field. */
export function only<D extends DescMessage, P extends keyof MessageShape<D>, I>(
  desc: D,
  name: P,
  form: Form<NonNullable<MessageShape<D>[P]>, I>,
): Form<MessageShape<D>, I> {
  return {
    looks: form.looks,
    read: (node, reader) => Object.assign(create(desc), { [name]: form.read(node, reader) }),
    write: ({ [name]: value }, kinds) => (value === undefined || value === null ? null : form.write(value, kinds)),
    schema: form.schema,
  };
}
