// The entries of tables that give actions: exact, prefix, bridge, flow and action tables.

import { create } from '@bufbuild/protobuf';
import type { Catalog } from '../core/catalog';
import { invalid, quote } from '../core/errors';
import {
  type PacketFieldId,
  type PacketFieldSet,
  PacketFieldSetSchema,
  SetIdSchema,
} from '../gen/forwarding/common_pb';
import {
  ActionEntryDescSchema,
  type EntryDesc,
  type FlowEntryDesc,
  FlowEntryDescSchema,
  ActionEntryDesc_InsertMethod as InsertMethod,
} from '../gen/forwarding/tables_pb';
import { type FieldName, formatField } from '../text/fields';
import { formatValue } from '../text/values';
import { toByteString } from '../tlv/bytes';
import { type ActionsHere, actions } from './actions';
import { flag, pairList, referenceIn, SCALAR, text, uint32 } from './basics';
import { type EntriesForm, type Entry, entryOf, sharedActions, sortedBy } from './entries-form';
import { type FlowValues, flowMatch, sortTests } from './flow-match';
import { type By, type Data, type Form, isList, isMapping, type Many, type Reader, type Schema } from './form';
import { Keys, sparse } from './keys';
import {
  BY_FIELD,
  type FieldValue,
  type FieldValues,
  field,
  type Matched,
  match,
  type ReadMatched,
  readExact,
  readMasked,
} from './packets';
import { mappingSchema } from './settings';

/** The values of a table's fields: as text, in the table's order (`'1 10.0.0.0/8'`), or by name. */
export type Key = FieldValue | FieldValues;

export interface KeyedEntry {
  match: Key;
  /** Exact and bridge tables: it goes when unused for the table's time-out. */
  transient?: boolean;
  do?: ActionsHere;
}

export type KeyedEntries = By<ActionsHere> | readonly KeyedEntry[];

export interface FlowEntry {
  bank?: number;
  /** The lowest wins. */
  priority?: number;
  id?: number;
  /** A value may also be a range, `'1024-65535'`, or a list of which any may fit. */
  match?: Many<FlowValues>;
  /** Each field must be a member of the set with this ID. */
  in?: Many<{ readonly [field in FieldName]?: string }>;
  do?: ActionsHere;
}

export interface ActionEntry {
  id: string;
  first?: boolean;
  do?: ActionsHere;
}

const schemasOf = (forms: Record<string, { schema: Schema }>): Record<string, Schema> =>
  Object.fromEntries(Object.entries(forms).map(([key, { schema }]) => [key, schema]));

/** A list of mappings, each with the actions of its entry under `do`. */
function entryList<I>(
  forms: Record<string, { schema: Schema }>,
  read: (keys: Keys) => EntryDesc['entry'],
  write: (entry: EntryDesc['entry'], kinds: Catalog) => Record<string, Data | undefined>,
): EntriesForm<I> {
  const known = [...Object.keys(forms), 'do'];
  return {
    looks: `a list of mappings with ${known.map((key) => `\`${key}\``).join(', ')}`,
    read: (node, reader) =>
      reader.items(node, (item) => {
        const keys = new Keys(item ?? '', reader, known);
        return entryOf(reader, read(keys), keys.optional('do', sharedActions));
      }),
    write: (entries, kinds) =>
      entries.map(({ entryDesc, actions: list }) =>
        sparse(write(entryDesc?.entry ?? { case: undefined }, kinds)).set('do', actions.write(list, kinds)),
      ),
    schema: { type: ['array', 'null'], items: mappingSchema(schemasOf({ ...forms, do: actions })) },
  };
}

/** The key as the values of the table's fields, in order: `1 10.0.0.0/8`. Or as a mapping, in any order. */
function keyForm<T extends Matched>(ids: readonly PacketFieldId[], read: ReadMatched<T>): Form<T[]> {
  const named = match(read);
  return {
    ...named,
    read(node, reader) {
      if (isMapping(node) || isList(node)) return named.read(node, reader);
      if (ids.length === 1) return [read(ids[0], node, reader)];
      const written = reader.text(node, 'a key');
      const values = written.split(/[\s,]+/).filter(Boolean);
      if (values.length === ids.length) return ids.map((id, index) => read(id, values[index], reader));
      throw invalid(`the key ${quote(written)} needs one value for each of ${ids.map(formatField).join(', ')}`);
    },
    schema: { anyOf: [SCALAR, named.schema] },
  };
}

function matchedOf(entry: EntryDesc['entry'] | undefined): Matched[] {
  return entry?.case === 'exact' || entry?.case === 'prefix' ? entry.value.fields : [];
}

/** The key as `keyForm` reads it from text; undefined if only a mapping can say it. */
function keyText(names: readonly string[], matched: readonly Matched[]): string | number | undefined {
  if (matched.length !== names.length || matched.some(({ fieldId }, at) => formatField(fieldId) !== names[at]))
    return undefined;
  const values = matched.map((each) => formatValue(each.fieldId, each));
  if (values.length === 1) return values[0];
  return values.some((value) => /[\s,]/.test(String(value))) ? undefined : values.join(' ');
}

const rankOf = ({ bytes, masks, objectId }: Matched, byWidth: boolean): string =>
  `${byWidth ? String.fromCharCode(bytes.length) : ''}${toByteString(bytes)}\0${masks?.every((byte) => byte === 0xff) === false ? toByteString(masks) : '\u0100'}${objectId}\0`;

/** `KEY: ACTIONS` pairs, or a list of `{ match, do }` where an entry has more to say. */
function keyedEntries<T extends Matched>(
  ids: readonly PacketFieldId[],
  read: ReadMatched<T>,
  make: (fields: T[], transient: boolean) => EntryDesc['entry'],
  extra: Record<string, Form<boolean>>,
): EntriesForm<KeyedEntries> {
  const key = keyForm(ids, read);
  const names = ids.map(formatField);
  const inOrder = (entry: EntryDesc['entry'] | undefined): T[] =>
    (matchedOf(entry) as T[]).toSorted(
      (a, b) => names.indexOf(formatField(a.fieldId)) - names.indexOf(formatField(b.fieldId)),
    );
  const isTransient = (entry: EntryDesc['entry'] | undefined): boolean =>
    entry?.case === 'exact' && entry.value.transient;
  const long = entryList(
    { match: key, ...extra },
    (keys) => make(keys.optional('match', key) ?? [], keys.optional('transient', flag) ?? false),
    (entry, kinds) => ({ match: key.write(inOrder(entry), kinds), transient: isTransient(entry) }),
  );
  const short = (node: unknown, list: unknown, reader: Reader): Entry =>
    entryOf(reader, make(key.read(node, reader), false), sharedActions.read(list, reader));
  return {
    looks: `\`KEY: ACTIONS\` pairs, or ${long.looks}`,
    read: (node, reader) =>
      isList(node) ? long.read(node, reader) : reader.pairs(node, (written, list) => short(written, list, reader)),
    readKey: (node, reader) => short(node, null, reader).entryDesc as EntryDesc,
    write(unsorted, kinds) {
      const entries = sortedBy(unsorted, ({ entryDesc }) =>
        inOrder(entryDesc?.entry)
          .map((each) => rankOf(each, formatField(each.fieldId) !== 'ndn.name'))
          .join(''),
      );
      const mapping = new Map<string | number, Data>();
      const written = new Map<unknown, Data>();
      for (const { entryDesc, actions: list } of entries) {
        const text = isTransient(entryDesc?.entry) ? undefined : keyText(names, inOrder(entryDesc?.entry));
        if (text === undefined || mapping.has(text)) return long.write(entries, kinds);
        if (!written.has(list)) written.set(list, actions.write(list, kinds));
        mapping.set(text, written.get(list) ?? []);
      }
      return mapping;
    },
    schema: { anyOf: [{ type: 'object', additionalProperties: actions.schema }, long.schema] },
  };
}

export function exactEntries(ids: readonly PacketFieldId[] = []): EntriesForm<KeyedEntries> {
  return keyedEntries(
    ids,
    readExact,
    (fields, transient) => ({ case: 'exact', value: { $typeName: 'forwarding.ExactEntryDesc', fields, transient } }),
    { transient: flag },
  );
}

export function prefixEntries(ids: readonly PacketFieldId[] = []): EntriesForm<KeyedEntries> {
  return keyedEntries(
    ids,
    readMasked,
    (fields) => ({ case: 'prefix', value: { $typeName: 'forwarding.PrefixEntryDesc', fields } }),
    {},
  );
}

export const maskedMatch = match(readMasked);
/** Writes the fields of a key, with masks or without. */
export const anyMatch = match<Matched>(readMasked);
const set = referenceIn(SetIdSchema);

/** `{ ip.src: blocked }`: the field must be in the set. */
const qualifiers = pairList<PacketFieldSet>({
  read: (key, node, reader) =>
    create(PacketFieldSetSchema, { fieldId: field.read(key, reader), setId: set.read(node, reader) }),
  write: ({ fieldId, setId }, kinds) => [formatField(fieldId), setId ? set.write(setId, kinds) : ''],
  schema: BY_FIELD,
});

export function writeFlowKey(
  { bank, priority, id, ...terms }: FlowEntryDesc,
  kinds: Catalog,
): Record<string, Data | undefined> {
  const rank = { bank: bank || undefined, priority, id: id || undefined };
  return {
    ...rank,
    match: flowMatch.write([...terms.fields, ...terms.conditions], kinds),
    in: qualifiers.write(terms.qualifiers, kinds),
  };
}

export const flowEntries: EntriesForm<readonly FlowEntry[]> = entryList(
  { bank: uint32, priority: uint32, id: uint32, match: flowMatch, in: qualifiers },
  (keys) => ({
    case: 'flow',
    value: create(FlowEntryDescSchema, {
      bank: keys.optional('bank', uint32),
      priority: keys.optional('priority', uint32),
      id: keys.optional('id', uint32),
      ...sortTests(keys.optional('match', flowMatch)),
      qualifiers: keys.optional('in', qualifiers),
    }),
  }),
  (entry, kinds) => (entry.case === 'flow' ? writeFlowKey(entry.value, kinds) : {}),
);

function actionEntry(id: string, first = false): EntryDesc['entry'] {
  const insertMethod = first ? InsertMethod.PREPEND : InsertMethod.APPEND;
  return { case: 'action', value: create(ActionEntryDescSchema, { id, insertMethod }) };
}

export const actionEntries: EntriesForm<readonly ActionEntry[]> = {
  ...entryList<readonly ActionEntry[]>(
    { id: text, first: flag },
    (keys) => actionEntry(keys.required('id', text), keys.optional('first', flag)),
    ({ case: kind, value }) =>
      kind === 'action' ? { id: value.id, first: value.insertMethod === InsertMethod.PREPEND } : {},
  ),
  readKey: (node, reader) => entryOf(reader, actionEntry(text.read(node, reader))).entryDesc as EntryDesc,
};
