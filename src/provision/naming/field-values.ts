// Rewrites the field values inside descriptors. What needs no change is shared, not copied.
import type { DescMessage, MessageShape } from '@bufbuild/protobuf';
import { type ActionDesc, ActionDescSchema, UpdateActionDescSchema, UpdateType } from '../../gen/forwarding/actions_pb';
import {
  PacketFieldBytesSchema,
  type PacketFieldId,
  PacketFieldMaskedBytesSchema,
} from '../../gen/forwarding/common_pb';
import { PortUpdateDescSchema } from '../../gen/forwarding/ports_pb';
import { EntryDescSchema } from '../../gen/forwarding/tables_pb';
import { mapShared, walker } from './walk';

/** A value as bytes, or as the ID of the object whose NID it is. */
export interface FieldValue {
  readonly fieldId?: PacketFieldId | undefined;
  readonly bytes: Uint8Array;
  readonly masks?: Uint8Array;
  readonly objectId: string;
}

/** Gives the new value, or undefined to keep it. */
export type Rewrite = (value: FieldValue) => Pick<FieldValue, 'bytes' | 'objectId'> | undefined;

const VALUE_HOLDERS = [PacketFieldBytesSchema, PacketFieldMaskedBytesSchema, UpdateActionDescSchema];
type ValueHolder = MessageShape<(typeof VALUE_HOLDERS)[number]>;

function rewriteValue<T extends FieldValue>(value: T, rewrite: Rewrite): T {
  const next = rewrite(value);
  return next === undefined ? value : { ...value, ...next };
}

function rewriteHolder(holder: ValueHolder, rewrite: Rewrite): ValueHolder {
  if ('bytes' in holder) return rewriteValue(holder, rewrite);
  const { fieldId, value: bytes, objectId, type } = holder;
  const next = type === UpdateType.SET || objectId !== '' ? rewrite({ fieldId, bytes, objectId }) : undefined;
  return next === undefined ? holder : { ...holder, value: next.bytes, objectId: next.objectId };
}

function rewriter<D extends DescMessage>(root: D): (message: MessageShape<D>, rewrite: Rewrite) => MessageShape<D> {
  const walk = walker(root, VALUE_HOLDERS);
  return (message, rewrite) => walk(message, (holder) => rewriteHolder(holder, rewrite));
}

const rewriteAction = rewriter(ActionDescSchema);
export const rewriteEntry = rewriter(EntryDescSchema);
export const rewriteUpdate = rewriter(PortUpdateDescSchema);

export function rewriteActions(actions: readonly ActionDesc[], rewrite: Rewrite): ActionDesc[] {
  return mapShared(actions, (desc) => rewriteAction(desc, rewrite));
}

export function rewriteValues<T extends FieldValue>(values: readonly T[], rewrite: Rewrite): T[] {
  return mapShared(values, (value) => rewriteValue(value, rewrite));
}
