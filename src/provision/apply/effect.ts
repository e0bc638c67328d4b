// A controller may fill in members that its request does not use, and a graph file has no words for those.
// So a graph is compared with a context by what takes effect, or an export would differ from its own context.
import { clone, create, type DescMessage, equals, isMessage, type MessageShape } from '@bufbuild/protobuf';
import { type ActionDesc, ActionListSchema, UpdateActionDescSchema, UpdateType } from '../../gen/forwarding/actions_pb';
import { actionsKey } from '../../pipeline/program-recipe';
import { NO_BYTES } from '../../tlv/bytes';

function clearIdleMembers(value: unknown): void {
  if (isMessage(value, UpdateActionDescSchema)) {
    if (value.type === UpdateType.COPY) value.value = NO_BYTES;
    else value.field = undefined;
    if (value.type !== UpdateType.BIT_WRITE) value.bitOffset = value.bitCount = 0;
  } else if (typeof value === 'object' && value !== null && !ArrayBuffer.isView(value)) {
    for (const member of Object.values(value)) clearIdleMembers(member);
  }
}

function effectOf<Schema extends DescMessage>(schema: Schema, message: MessageShape<Schema>): MessageShape<Schema> {
  const copy = clone(schema, message);
  clearIdleMembers(copy);
  return copy;
}

export function sameEffect<Schema extends DescMessage>(
  schema: Schema,
  a: MessageShape<Schema>,
  b: MessageShape<Schema>,
): boolean {
  return equals(schema, effectOf(schema, a), effectOf(schema, b));
}

/** Equal for lists that have the same effect. */
export function effectKey(actions: readonly ActionDesc[]): string {
  return actionsKey(effectOf(ActionListSchema, create(ActionListSchema, { actions: [...actions] })).actions);
}
