// The entries of NDN tables. They have no actions.
import { create } from '@bufbuild/protobuf';
import {
  NameEntryDescSchema,
  NextHopEntryDescSchema,
  RouteEntryDescSchema,
  StrategyEntryDescSchema,
} from '../../gen/forwarding/ndn_tables_pb';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import { toByteString } from '../../tlv/bytes';
import { RouteOrigin } from '../../tlv/nfd-control';
import { inline } from '../file/emit';
import { choice, flag, list, oneOrMany, text, uint32, uint64 } from './basics';
import { type EntriesForm, entryOf, sortedBy } from './entries-form';
import { type Data, type Form, isMapping, pairsOf } from './form';
import { message } from './message';
import { name, port } from './packets';

type Prefixed = Extract<EntryDesc['entry'], { case: 'nextHop' | 'strategy' | 'route' }>;

const ORIGINS = new Map(
  Object.values(RouteOrigin).flatMap((value) =>
    typeof value === 'number' ? [[value, RouteOrigin[value].toLowerCase()]] : [],
  ),
);
const named = choice<number>('origin', ORIGINS);
/** Unlike an enum, its numbers have no sign. */
const origin: Form<number> = {
  ...named,
  read: (node, reader) => (/^\s*-?\d/.test(reader.text(node, 'an origin')) ? uint32 : named).read(node, reader),
  schema: { anyOf: [named.schema, uint32.schema] },
};

const nextHop = message(
  NextHopEntryDescSchema,
  { face: ['face', port], cost: ['cost', uint64] },
  { short: 'face', required: ['face'] },
);

const strategy = message(StrategyEntryDescSchema, { strategy: ['strategy', text] }, { required: ['strategy'] });

const route = message(
  RouteEntryDescSchema,
  {
    face: ['face', port],
    origin: ['origin', origin],
    cost: ['cost', uint64],
    childInherit: ['childInherit', flag],
    capture: ['capture', flag],
    expiresMs: ['expiresMs', uint64],
  },
  { short: 'face', required: ['face'] },
);

/** All of an entry but its prefix. */
export function writePrefixed(entry: Prefixed): Data {
  if (entry.case === 'nextHop') return nextHop.write(entry.value);
  return entry.case === 'route' ? route.write(entry.value) : strategy.write(entry.value);
}

export function isPrefixed(entry: EntryDesc['entry'] | undefined): entry is Prefixed {
  return entry?.case === 'nextHop' || entry?.case === 'strategy' || entry?.case === 'route';
}

/** `PREFIX: ITEM` or `PREFIX: [ITEM, ...]` pairs. */
function byPrefix(item: Omit<Form<Prefixed>, 'write'>): EntriesForm {
  return {
    read: (node, reader) =>
      reader
        .pairs(node, (uri, items) => {
          const prefix = name.read(uri, reader);
          if (items === null) throw reader.expected('a face', items);
          return reader.items(items, (each) => {
            const entry = item.read(each, reader);
            entry.value.prefix = prefix;
            return entryOf(reader, entry);
          });
        })
        .flat(),
    write(entries) {
      const groups = new Map<string, Data[]>();
      const prefixed = entries.map(({ entryDesc }) => entryDesc?.entry).filter(isPrefixed);
      for (const entry of sortedBy(prefixed, ({ value }) => toByteString(value.prefix))) {
        const uri = String(name.write(entry.value.prefix));
        const group = groups.get(uri) ?? [];
        group.push(writePrefixed(entry));
        groups.set(uri, group);
      }
      return new Map([...groups].map(([uri, items]) => [uri, items.length === 1 ? items[0] : sortedBy(items, inline)]));
    },
    schema: { type: ['object', 'null'], additionalProperties: oneOrMany(item.schema) },
  };
}

export const fibEntries: EntriesForm = byPrefix({
  read: (node, reader) =>
    isMapping(node) && pairsOf(node).some(([key]) => key.startsWith('str'))
      ? { case: 'strategy', value: strategy.read(node, reader) }
      : { case: 'nextHop', value: nextHop.read(node, reader) },
  schema: { anyOf: [nextHop.schema, strategy.schema] },
});

export const ribEntries: EntriesForm = byPrefix({
  read: (node, reader) => ({ case: 'route', value: route.read(node, reader) }),
  schema: route.schema,
});

const names = list(name);

/** A list of names. */
export const nameEntries: EntriesForm = {
  read: (node, reader) =>
    reader.items(node, (uri) =>
      entryOf(reader, { case: 'name', value: create(NameEntryDescSchema, { name: name.read(uri, reader) }) }),
    ),
  write(entries) {
    const values = entries.flatMap(({ entryDesc }) =>
      entryDesc?.entry.case === 'name' ? [entryDesc.entry.value.name] : [],
    );
    return names.write(sortedBy(values, toByteString));
  },
  schema: names.schema,
};
