// Rewrites the field values inside descriptors. What needs no change is shared, not copied.
import { type ActionDesc, UpdateType } from '../../gen/forwarding/actions_pb';
import type { PacketFieldId } from '../../gen/forwarding/common_pb';
import type { PortUpdateDesc } from '../../gen/forwarding/ports_pb';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';

/** A value as bytes, or as the ID of the object whose NID it is. */
export interface FieldValue {
  readonly fieldId?: PacketFieldId | undefined;
  readonly bytes: Uint8Array;
  readonly masks?: Uint8Array;
  readonly objectId: string;
}

/** Gives the new value, or undefined to keep it. */
export type Rewrite = (value: FieldValue) => Pick<FieldValue, 'bytes' | 'objectId'> | undefined;

function mapShared<T>(items: readonly T[], map: (item: T) => T): T[] {
  let result = items as T[];
  for (let i = 0; i < items.length; i++) {
    const item = map(items[i]);
    if (item === items[i]) continue;
    if (result === items) result = [...items];
    result[i] = item;
  }
  return result;
}

function withField<T, K extends keyof T>(message: T, key: K, value: T[K]): T {
  return message[key] === value ? message : { ...message, [key]: value };
}

function withMember<T, K extends keyof T>(message: T, key: K, value: unknown): T {
  const oneof = message[key] as { value: unknown };
  return oneof.value === value ? message : { ...message, [key]: { ...oneof, value } };
}

function withActions<T extends Record<K, ActionDesc[]>, K extends keyof T>(message: T, key: K, rewrite: Rewrite): T {
  return withField(message, key, rewriteActions(message[key], rewrite) as T[K]);
}

function rewriteAction(desc: ActionDesc, rewrite: Rewrite): ActionDesc {
  const { action } = desc;
  if (action.case === 'mirror') return withMember(desc, 'action', withActions(action.value, 'actions', rewrite));
  if (action.case === 'select') {
    const lists = mapShared(action.value.actionLists, (list) => withActions(list, 'actions', rewrite));
    return withMember(desc, 'action', withField(action.value, 'actionLists', lists));
  }
  if (action.case !== 'update') return desc;
  const { fieldId, value, objectId, type } = action.value;
  const next = type === UpdateType.SET || objectId !== '' ? rewrite({ fieldId, bytes: value, objectId }) : undefined;
  return next ? withMember(desc, 'action', { ...action.value, value: next.bytes, objectId: next.objectId }) : desc;
}

export function rewriteActions(actions: readonly ActionDesc[], rewrite: Rewrite): ActionDesc[] {
  return mapShared(actions, (desc) => rewriteAction(desc, rewrite));
}

export function rewriteValues<T extends FieldValue>(values: readonly T[], rewrite: Rewrite): T[] {
  return mapShared(values, (value) => {
    const next = rewrite(value);
    return next === undefined ? value : { ...value, ...next };
  });
}

export function rewriteEntry(desc: EntryDesc, rewrite: Rewrite): EntryDesc {
  const { entry } = desc;
  if (entry.case !== 'exact' && entry.case !== 'prefix' && entry.case !== 'flow') return desc;
  const keyed: { fields: FieldValue[] } = entry.value;
  return withMember(desc, 'entry', withField(keyed, 'fields', rewriteValues(keyed.fields, rewrite)));
}

export function rewriteUpdate(update: PortUpdateDesc, rewrite: Rewrite): PortUpdateDesc {
  const { port } = update;
  switch (port.case) {
    case 'cpu':
    case 'kernel':
    case 'genetlink':
      return withMember(update, 'port', withActions(withActions(port.value, 'inputs', rewrite), 'outputs', rewrite));
    case 'aggregate': {
      const selects = mapShared(port.value.selectActions, (select) => withActions(select, 'actions', rewrite));
      return withMember(update, 'port', withField(port.value, 'selectActions', selects));
    }
    case 'aggregateAdd':
      return withMember(update, 'port', withActions(port.value, 'selectActions', rewrite));
    default:
      return update;
  }
}
