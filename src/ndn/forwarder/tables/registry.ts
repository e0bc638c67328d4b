import type { TableKind } from '../../../pipeline/table';

export const NDN_TABLE_KINDS: readonly TableKind[] = [];
