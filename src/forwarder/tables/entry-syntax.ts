// The entries of NDN tables. They have no actions.

import { create } from '@bufbuild/protobuf';
import type { Catalog } from '../../core/catalog';
import {
  type CachedEntryDesc,
  NameEntryDescSchema,
  NextHopEntryDescSchema,
  type PendingEntryDesc,
  RouteEntryDescSchema,
  StrategyEntryDescSchema,
} from '../../gen/forwarding/ndn_tables_pb';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import { choice, flag, list, oneOrMany, text, uint32, uint64 } from '../../syntax/basics';
import { type EntriesForm, entryOf, sortedBy } from '../../syntax/entries-form';
import { type By, type Data, type Form, isMapping, type Many, pairsOf } from '../../syntax/form';
import { name, port } from '../../syntax/packets';
import { type InputOf, message, optional, required } from '../../syntax/settings';
import { exactly } from '../../text/numbers';
import { toByteString } from '../../tlv/bytes';
import { RouteOrigin } from '../../tlv/nfd-control';

type Prefixed = Extract<EntryDesc['entry'], { case: 'nextHop' | 'strategy' | 'route' }>;

const named = choice('origin', RouteOrigin);
/** Unlike an enum, its numbers have no sign. */
const origin: Form<number, string | number> = {
  read: (node, reader) => (/^\s*-?\d/.test(reader.text(node, 'an origin')) ? uint32 : named).read(node, reader),
  write: named.write,
  schema: { anyOf: [named.schema, uint32.schema] },
};

export const nextHop = message(
  NextHopEntryDescSchema,
  { face: required(port, 'the next hop'), cost: optional(uint64, 'the lowest is tried first') },
  { short: 'face' },
);

export const strategyChoice = message(StrategyEntryDescSchema, {
  strategy: required(text, 'a short name, or a full URI with version and parameters'),
});

export const routeItem = message(
  RouteEntryDescSchema,
  {
    face: required(port, 'the next hop'),
    origin: optional(origin, 'who made the route; `static` by default'),
    cost: optional(uint64, 'the lowest is tried first'),
    childInherit: optional(flag, 'whether longer prefixes use it too, as they do by default'),
    capture: optional(flag, 'hides the routes of shorter prefixes'),
    expiresMs: optional(uint64, 'the time until it goes'),
  },
  { short: 'face' },
);

/** All of an entry but its prefix. */
function writePrefixed(entry: Prefixed, kinds: Catalog): Data {
  if (entry.case === 'nextHop') return nextHop.write(entry.value, kinds);
  return entry.case === 'route' ? routeItem.write(entry.value, kinds) : strategyChoice.write(entry.value, kinds);
}

/** As a listing shows it: the prefix is its `name`. */
export function listPrefixed<T extends { prefix: Uint8Array }>(
  item: Form<T>,
): (entry: T, kinds: Catalog) => Record<string, Data> {
  return (entry, kinds) => {
    const rest = item.write(entry, kinds);
    return {
      name: name.write(entry.prefix, kinds),
      ...(rest instanceof Map ? Object.fromEntries(rest) : { face: rest }),
    };
  };
}

export function writePending(entry: PendingEntryDesc, kinds: Catalog): Record<string, Data> {
  const { canBePrefix, mustBeFresh } = entry;
  const [from, to] = [entry.downstreams, entry.upstreams].map((faces) => list(port).write(faces, kinds));
  return {
    name: name.write(entry.name, kinds),
    canBePrefix,
    mustBeFresh,
    from,
    to,
    expiresMs: exactly(entry.expiresMs),
  };
}

export function writeCached(entry: CachedEntryDesc, kinds: Catalog): Record<string, Data> {
  return { name: name.write(entry.name, kinds), size: entry.size, freshMs: exactly(entry.freshMs) };
}

function isPrefixed(entry: EntryDesc['entry'] | undefined): entry is Prefixed {
  return entry?.case === 'nextHop' || entry?.case === 'strategy' || entry?.case === 'route';
}

/** As the item stands in a YAML list, where a single pair has no braces. */
function sortKey(item: Data): string {
  if (!(item instanceof Map)) return String(item);
  const pairs = [...item].map(([key, value]) => `${key}: ${value}`).join(', ');
  return item.size === 1 ? pairs : `{ ${pairs} }`;
}

/** `PREFIX: ITEM` or `PREFIX: [ITEM, ...]` pairs. */
function byPrefix<I>(
  looks: string,
  items: Form<unknown>[],
  item: Omit<Form<Prefixed>, 'write'>,
): EntriesForm<By<Many<I>>> {
  return {
    looks,
    items,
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
    write(entries, kinds) {
      const groups = new Map<string, Data[]>();
      const prefixed = entries.map(({ entryDesc }) => entryDesc?.entry).filter(isPrefixed);
      for (const entry of sortedBy(prefixed, ({ value }) => toByteString(value.prefix))) {
        const uri = String(name.write(entry.value.prefix, kinds));
        const group = groups.get(uri) ?? [];
        group.push(writePrefixed(entry, kinds));
        groups.set(uri, group);
      }
      return new Map(
        [...groups].map(([uri, items]) => [uri, items.length === 1 ? items[0] : sortedBy(items, sortKey)]),
      );
    },
    schema: { type: ['object', 'null'], additionalProperties: oneOrMany(item.schema) },
  };
}

export const fibEntries = byPrefix<InputOf<typeof nextHop | typeof strategyChoice>>(
  'given by prefix: for each, next hops and a strategy',
  [nextHop, strategyChoice],
  {
    read: (node, reader) =>
      isMapping(node) && pairsOf(node).some(([key]) => key.startsWith('str'))
        ? { case: 'strategy', value: strategyChoice.read(node, reader) }
        : { case: 'nextHop', value: nextHop.read(node, reader) },
    schema: { anyOf: [nextHop.schema, strategyChoice.schema] },
  },
);

export const ribEntries = byPrefix<InputOf<typeof routeItem>>('given by prefix: for each, its routes', [routeItem], {
  read: (node, reader) => ({ case: 'route', value: routeItem.read(node, reader) }),
  schema: routeItem.schema,
});

const names = list(name);

export const nameEntries: EntriesForm<readonly string[]> = {
  looks: 'a list of names',
  read: (node, reader) =>
    reader.items(node, (uri) =>
      entryOf(reader, { case: 'name', value: create(NameEntryDescSchema, { name: name.read(uri, reader) }) }),
    ),
  write(entries, kinds) {
    const values = entries.flatMap(({ entryDesc }) =>
      entryDesc?.entry.case === 'name' ? [entryDesc.entry.value.name] : [],
    );
    return names.write(sortedBy(values, toByteString), kinds);
  },
  schema: names.schema,
};
