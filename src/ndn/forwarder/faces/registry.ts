import type { ActionKind } from '../../../pipeline/action';
import type { PortKind } from '../../../pipeline/port';

export const NDN_PORT_KINDS: readonly PortKind[] = [];

export const NDN_FACE_ACTION_KINDS: readonly ActionKind[] = [];
