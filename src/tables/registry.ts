import { TableType } from '../gen/forwarding/tables_pb';
import type { Table, TableKind } from '../pipeline/table';
import { ActionTable } from './action';
import { BridgeTable } from './bridge';
import { ExactTable } from './exact';
import { FlowTable } from './flow';
import { PrefixTable } from './prefix';

export const TABLE_KINDS: readonly TableKind[] = [
  { type: TableType.EXACT, create: (context, id, desc): Table => new ExactTable(context, id, desc) },
  { type: TableType.PREFIX, create: (context, id, desc): Table => new PrefixTable(context, id, desc) },
  { type: TableType.FLOW, create: (context, id, desc): Table => new FlowTable(context, id, desc) },
  { type: TableType.BRIDGE, create: (context, id, desc): Table => new BridgeTable(context, id, desc) },
  { type: TableType.ACTION, create: (context, id, desc): Table => new ActionTable(context, id, desc) },
];
