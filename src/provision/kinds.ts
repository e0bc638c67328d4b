// Every kind of action, table and port that provisioning can make.
import { ACTION_KINDS } from '../actions/registry';
import type { Context } from '../core/context';
import { invalid } from '../core/errors';
import { idOf } from '../core/object-table';
import { NDN_ACTION_KINDS } from '../forwarder/actions/registry';
import { NDN_FACE_ACTION_KINDS, NDN_PORT_KINDS } from '../forwarder/faces/registry';
import { NDN_TABLE_KINDS } from '../forwarder/tables/registry';
import { type PortDesc, PortType } from '../gen/forwarding/ports_pb';
import { type TableDesc, TableType } from '../gen/forwarding/tables_pb';
import type { ActionKind } from '../pipeline/action';
import type { Port } from '../pipeline/port';
import type { Table } from '../pipeline/table';
import { PORT_KINDS } from '../ports/registry';
import { TABLE_KINDS } from '../tables/registry';

export const ALL_ACTION_KINDS: readonly ActionKind[] = [...ACTION_KINDS, ...NDN_ACTION_KINDS, ...NDN_FACE_ACTION_KINDS];
const ALL_TABLE_KINDS = [...TABLE_KINDS, ...NDN_TABLE_KINDS];
const ALL_PORT_KINDS = [...PORT_KINDS, ...NDN_PORT_KINDS];

export function buildTable(context: Context, desc: TableDesc): Table {
  const kind = ALL_TABLE_KINDS.find(({ type }) => type === desc.tableType);
  if (kind === undefined) throw invalid(`table type ${TableType[desc.tableType] ?? desc.tableType} is not supported`);
  return kind.create(context, idOf(desc.tableId), desc);
}

export function buildPort(context: Context, desc: PortDesc): Port {
  const kind = ALL_PORT_KINDS.find(({ type }) => type === desc.portType);
  if (kind === undefined) throw invalid(`port type ${PortType[desc.portType] ?? desc.portType} is not supported`);
  return kind.create(context, idOf(desc.portId), desc);
}
