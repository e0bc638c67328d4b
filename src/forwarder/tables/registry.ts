import type { Context } from '../../core/context';
import { type TableDesc, TableType } from '../../gen/forwarding/tables_pb';
import type { Table, TableKind } from '../../pipeline/table';
import { Cs } from './cs';
import { DeadNonces } from './dead-nonces';
import { Fib } from './fib';
import { NetworkRegion } from './network-region';
import { Pit } from './pit';
import { Rib } from './rib';

function kind(type: TableType, Kind: new (context: Context, id: string, desc: TableDesc) => Table): TableKind {
  return { type, create: (context, id, desc): Table => new Kind(context, id, desc) };
}

export const NDN_TABLE_KINDS: readonly TableKind[] = [
  kind(TableType.PIT, Pit),
  kind(TableType.CS, Cs),
  kind(TableType.FIB, Fib),
  kind(TableType.RIB, Rib),
  kind(TableType.DEAD_NONCES, DeadNonces),
  kind(TableType.NETWORK_REGION, NetworkRegion),
];
