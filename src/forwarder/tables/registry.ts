import { csTable } from './cs';
import { deadNoncesTable } from './dead-nonces';
import { fibTable } from './fib';
import { regionTable } from './network-region';
import { pitTable } from './pit';
import { ribTable } from './rib';

export const NDN_TABLE_KINDS = [pitTable, csTable, fibTable, ribTable, deadNoncesTable, regionTable] as const;
