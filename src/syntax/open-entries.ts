// The entries of a table that has no messages of its own: a list of mappings, each with its actions under `do`.
import { create } from '@bufbuild/protobuf';
import { Catalog } from '../core/catalog';
import { invalid, quote } from '../core/errors';
import { type EntryDesc, EntryDescSchema } from '../gen/forwarding/tables_pb';
import { type ActionsHere, actions } from './actions';
import { reference } from './basics';
import { type EntriesForm, entryOf, sharedActions } from './entries-form';
import { type Data, type Form, isMapping, pairsOf } from './form';
import { sparse } from './keys';
import { openDescOf, readOpen, valueIn, verbatim, writeOpen } from './open';
import { type KeysInput, mapping, optional, type SettingsByKey, settingsIn, type ValueOf } from './settings';

/** An entry holds no actions but those under `do`, so reading it takes no kinds. */
const NO_KINDS = new Catalog();

export interface OpenEntries<T, Input = unknown> extends EntriesForm<Input> {
  /** All of an entry but its actions. */
  readonly entry: Form<T>;
  /** Throws if the descriptor is not one of this table. */
  parse(desc: EntryDesc): T;
  describe(value: T): EntryDesc;
}

/** The keys of an open entry, which can be shown without its definition. */
export function writeOpenEntry({ entry }: EntryDesc): Record<string, Data> {
  const data = entry.case === 'open' ? writeOpen(entry.value, NO_KINDS) : null;
  return data instanceof Map ? Object.fromEntries(data) : {};
}

function entriesOf<T, I>(word: string, entry: Form<T>, itemSchema: Form<unknown>['schema']): OpenEntries<T, I> {
  const references = settingsIn(entry).filter(({ form }) => form === reference);
  return {
    entry,
    looks: 'a list of mappings',
    read: (node, reader) =>
      reader.items(node, (item) => {
        if (!isMapping(item)) throw reader.expected('a mapping', item);
        const keys = new Map(pairsOf(item));
        const list = reader.at(item, 'do', () => sharedActions.read(keys.get('do'), reader));
        keys.delete('do');
        return entryOf(reader, { case: 'open', value: readOpen(word, entry, keys, reader) }, list);
      }),
    write: (entries, kinds) =>
      entries.map(
        ({ entryDesc = create(EntryDescSchema), actions: list }) =>
          new Map([...Object.entries(writeOpenEntry(entryDesc)), ...sparse({ do: actions.write(list, kinds) })]),
      ),
    schema: { type: ['array', 'null'], items: itemSchema },
    parse({ entry: given }) {
      if (given.case !== 'open' || given.value.word !== word)
        throw invalid(`this table needs an \`open\` entry with the word ${quote(word)}`);
      return valueIn(given.value, entry, NO_KINDS);
    },
    describe(value) {
      const ids = references.flatMap(
        ({ property }) => (Reflect.get(value as object, property) as string | undefined) ?? [],
      );
      return create(EntryDescSchema, {
        entry: { case: 'open', value: openDescOf(word, entry.write(value, NO_KINDS), ids.sort()) },
      });
    },
  };
}

/** `word` is that of the table. */
export function openEntries<S extends SettingsByKey>(
  word: string,
  settings: S,
): OpenEntries<ValueOf<S>, readonly (KeysInput<S> & { do?: ActionsHere })[]> {
  return entriesOf(
    word,
    mapping(settings),
    mapping({ ...settings, do: optional(actions, 'what a match runs') }).schema,
  );
}

/** For a table whose definition is elsewhere. */
export const verbatimEntries = (word: string): EntriesForm => entriesOf(word, verbatim, {});
