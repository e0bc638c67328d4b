// Every kind that provisioning can make.

import { ACTION_KINDS } from '../actions/registry';
import { Catalog, type Kind } from '../core/catalog';
import type { Context } from '../core/context';
import { invalid, quote } from '../core/errors';
import { idOf } from '../core/object-table';
import { NDN_ACTION_KINDS } from '../forwarder/actions/registry';
import { NDN_FACE_KINDS } from '../forwarder/faces/registry';
import { READVERTISERS } from '../forwarder/readvertisers/registry';
import { STRATEGIES } from '../forwarder/strategies/registry';
import { CACHE_POLICIES } from '../forwarder/tables/cs/policies';
import { NDN_TABLE_KINDS } from '../forwarder/tables/registry';
import { type PortDesc, PortType } from '../gen/forwarding/ports_pb';
import { type TableDesc, TableType } from '../gen/forwarding/tables_pb';
import type { ObjectDesc } from '../gen/fwdplane/v1/graph_pb';
import { CONNTRACK_KINDS } from '../ip/conntrack/registry';
import { IP_KINDS } from '../ip/registry';
import { type ObjectSyntax, undefinedKind } from '../kinds/definition';
import type { ObjectKind } from '../kinds/object';
import type { PortKind } from '../kinds/port';
import type { TableKind } from '../kinds/table';
import { member } from '../pipeline/action';
import type { PlainObject } from '../pipeline/plain-object';
import type { Port } from '../pipeline/port';
import type { Table } from '../pipeline/table';
import { PORT_KINDS } from '../ports/registry';
import { TABLE_KINDS } from '../tables/registry';
import { required } from './wire/required';

const BUILT_IN_KINDS = [
  ...ACTION_KINDS,
  ...NDN_ACTION_KINDS,
  ...PORT_KINDS,
  ...NDN_FACE_KINDS,
  ...TABLE_KINDS,
  ...NDN_TABLE_KINDS,
  ...IP_KINDS,
  ...CONNTRACK_KINDS,
  ...STRATEGIES,
  ...CACHE_POLICIES,
  ...READVERTISERS,
] as const;

export type BuiltInKind = (typeof BUILT_IN_KINDS)[number];
export const BUILT_IN = new Catalog(BUILT_IN_KINDS);

/** What a plugin module exports by default: the definitions that it adds. */
export type Plugin = readonly Kind[];

/** The kinds that a graph file lists under `objects`. */
export function objectKinds(kinds: Catalog): ObjectSyntax[] {
  return ['port', 'table', 'object'].flatMap((category) => kinds.all<ObjectSyntax>(category));
}

/** The word of an object is one key among others, so it must differ from them all. */
function checkWords(kinds: Catalog): void {
  const all = objectKinds(kinds);
  const taken = new Set(['attributes', ...all.flatMap(({ beside }) => Object.keys(beside))]);
  for (const { word, category } of all) {
    if (taken.has(word))
      throw invalid(`the ${category} ${quote(word)} needs another word: graph files use that one already`);
    taken.add(word);
  }
}

/** Checks what comes from JavaScript, and lets one definition stand without its brackets. */
export function pluginIn(value: unknown): Plugin {
  const kinds = [value].flat() as (Partial<Kind> | undefined)[];
  if (kinds.every((kind) => typeof kind?.category === 'string' && typeof kind.word === 'string'))
    return kinds as Kind[];
  throw invalid('a plugin is a list of definitions, such as defineAction makes');
}

/** The kinds that are built in, and those of `plugins`. */
export function catalogOf(plugins: readonly Plugin[] = []): Catalog {
  if (plugins.length === 0) return BUILT_IN;
  const added = plugins.flatMap(pluginIn);
  const kinds = new Catalog([...BUILT_IN_KINDS, ...added]);
  checkWords(kinds);
  return kinds;
}

export function buildTable(context: Context, desc: TableDesc): Table {
  const { kinds } = context.environment;
  const kind = kinds.all<TableKind>('table').find(({ owns }) => owns(desc));
  if (kind !== undefined) {
    context.onBuild?.(kind);
    return kind.create(context, idOf(desc.tableId), desc);
  }
  if (desc.tableType === TableType.OPEN) throw undefinedKind(kinds, 'table', member(desc.table, 'open'));
  throw invalid(`table type ${TableType[desc.tableType] ?? desc.tableType} is not supported`);
}

export function buildPort(context: Context, desc: PortDesc): Port {
  const { kinds } = context.environment;
  const kind = kinds.all<PortKind>('port').find(({ owns }) => owns(desc));
  if (kind !== undefined) return kind.create(context, idOf(desc.portId), desc);
  if (desc.portType === PortType.OPEN) throw undefinedKind(kinds, 'port', member(desc.port, 'open'));
  throw invalid(`port type ${PortType[desc.portType] ?? desc.portType} is not supported`);
}

export function buildObject(context: Context, desc: ObjectDesc): PlainObject {
  const { kinds } = context.environment;
  const open = required(desc.open, 'open');
  const kind = kinds.find<ObjectKind>('object', open.word);
  if (kind === undefined) throw undefinedKind(kinds, 'object', open);
  if (kind.create === undefined) throw invalid(`a ${kind.word} is created by a request of its own`);
  context.onBuild?.(kind);
  return kind.create(context, idOf(desc), open);
}
