import type { ActionKind } from '../../../pipeline/action';

export const NDN_ACTION_KINDS: readonly ActionKind[] = [];
