import { create } from '@bufbuild/protobuf';
import type { Catalog } from '../core/catalog';
import type { Context } from '../core/context';
import { invalid } from '../core/errors';
import { type EntryDesc, type TableDesc, TableDescSchema, TableType } from '../gen/forwarding/tables_pb';
import { TableSpecSchema } from '../gen/fwdplane/v1/graph_pb';
import { Table } from '../pipeline/table';
import { type ActionsHere, actions } from '../syntax/actions';
import { flag } from '../syntax/basics';
import type { EntriesForm } from '../syntax/entries-form';
import type { Data } from '../syntax/form';
import type { InputOf, NoSettings, Settings, ValueOf } from '../syntax/settings';
import { adopt, Carrier, type Definition, kindOf, type ObjectSyntax, type Proto, type Use } from './definition';

type Member = Exclude<EntryDesc['entry'], { case: undefined }>;

/** For each member of EntryDesc that a table lists: all of it but its actions, under the keys of a graph file. */
export type Listings = {
  readonly [M in Member as M['case']]?: (entry: M['value'], kinds: Catalog) => Record<string, Data | undefined>;
};

export interface TableDefinition<Word extends string, S extends Settings, Short, E, Acts>
  extends Definition<Word, S, Short> {
  /** @internal */
  readonly proto?: Proto<TableType, TableDesc['table']>;
  /** How entries are written. A function gets the settings of one table, or none for the schema. Without it, only traffic makes entries. */
  readonly entries?: EntriesForm<E> | ((settings?: ValueOf<S>) => EntriesForm<E>);
  /** @internal How the keys to remove are written, if not as entries are. */
  readonly removals?: EntriesForm;
  /** @internal */
  readonly listings?: Listings;
  /** Whether `lookup` finds actions in it, so that it takes `default`. */
  readonly takesActions?: Acts;
  /** Checks and builds: see `Table`. */
  create(context: Context, id: string, desc: TableDesc, settings: ValueOf<S>): Table;
}

export interface TableKind<Input = unknown, Value = unknown, Entries = unknown> extends ObjectSyntax {
  readonly category: 'table';
  readonly listings: Listings;
  readonly removals: EntriesForm | undefined;
  /** Never set: it only carries its type. */
  readonly input?: Input;
  owns(desc: TableDesc): boolean;
  settingsOf(desc: TableDesc, context: Context): Value;
  /** How the entries of this very table are written, or with no descriptor those of any. */
  entriesOf(desc: TableDesc | undefined, kinds: Catalog): EntriesForm<Entries>;
  create(context: Context, id: string, desc: TableDesc): Table;
}

type Beside<E, Acts> = { countHits?: boolean; entries?: E } & (Acts extends true ? { default?: ActionsHere } : unknown);

const LOOKUP_COUNTERS = { hits: 'lookups that found an entry', misses: 'lookups that found none' };

const NO_ENTRIES: EntriesForm<never> = {
  read(): never {
    throw invalid('only traffic gives this table its entries');
  },
  write: () => [],
  schema: {},
};

export function defineTable<
  const Word extends string,
  S extends Settings = NoSettings,
  Short extends keyof S & string = never,
  E = never,
  const Acts extends boolean = false,
>(
  definition: TableDefinition<Word, S, Short, E, Acts>,
): TableKind<Use<Word, InputOf<S, Short>, Beside<E, Acts>>, ValueOf<S>, E> {
  const { word, entries = NO_ENTRIES, removals, listings = {} } = definition;
  const carrier = new Carrier<TableType, TableDesc['table']>(definition, TableType.OPEN);
  const owns = ({ tableType, table }: TableDesc): boolean => carrier.owns(tableType, table);
  const valueIn = ({ table }: TableDesc, kinds: Catalog): ValueOf<S> => carrier.settingsIn(table, kinds) as ValueOf<S>;
  const entriesFor = typeof entries === 'function' ? entries : (): EntriesForm<E> => entries;
  const entriesOf = (desc: TableDesc | undefined, kinds: Catalog): EntriesForm<E> =>
    entriesFor(desc && valueIn(desc, kinds));
  return {
    ...kindOf('table', {
      ...definition,
      counters: { ...(definition.takesActions && LOOKUP_COUNTERS), ...definition.counters },
      gauges: { entries: 'entries that it has', ...definition.gauges },
    }),
    settings: carrier.form,
    beside: {
      ...(definition.takesActions ? { default: actions.schema } : {}),
      countHits: flag.schema,
      ...(entries !== NO_ENTRIES && { entries: entriesFor().schema }),
    },
    listings,
    removals,
    owns,
    entriesOf,
    settingsOf: (desc, { environment }) => valueIn(desc, environment.kinds),
    create: (context, id, desc) =>
      adopt(word, Table, definition.create(context, id, desc, valueIn(desc, context.environment.kinds))),
    read(keys) {
      const desc = create(TableDescSchema, {
        tableType: carrier.type,
        table: keys.required(word, carrier),
        actions: keys.optional('default', actions),
        countHits: keys.optional('countHits', flag),
      });
      const value = create(TableSpecSchema, { desc });
      value.entries =
        keys.optional('entries', { read: (node, reader) => entriesOf(desc, reader.kinds).read(node, reader) }) ?? [];
      return { case: 'table', value };
    },
    write({ kind }, kinds) {
      if (kind.case !== 'table' || kind.value.desc === undefined || !owns(kind.value.desc)) return undefined;
      const { desc, entries } = kind.value;
      const settings = carrier.write(desc.table, kinds);
      if (settings === undefined) return undefined;
      const beside = {
        countHits: desc.countHits,
        default: actions.write(desc.actions, kinds),
        entries: entriesOf(desc, kinds).write(entries, kinds),
      };
      return { settings, beside };
    },
  };
}
