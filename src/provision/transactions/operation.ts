// Small facts about Operation messages.
import { create, type MessageInitShape } from '@bufbuild/protobuf';
import { quote } from '../../core/errors';
import type { PortDesc } from '../../gen/forwarding/ports_pb';
import { type Operation, OperationSchema } from '../../gen/fwdplane/v1/graph_pb';

export type OperationInit = NonNullable<MessageInitShape<typeof OperationSchema>['kind']>;

export function operation(kind: OperationInit): Operation {
  return create(OperationSchema, { kind });
}

/** `id` as any of the messages that wrap an ObjectId. */
export function ref(id: string): { objectId: { id: string } } {
  return { objectId: { id } };
}

/** Takes all entries out of a table. */
export function clearing(tableId: string): Operation {
  return operation({ case: 'tableEntryAdd', value: { tableId: ref(tableId), clearBeforeAdd: true } });
}

/** The ID of the object that an operation creates or changes; empty for the attributes of a context. */
export function targetOf({ kind }: Operation): string {
  return (targetRef(kind)?.objectId?.id ?? '').trim();
}

function targetRef(kind: Operation['kind']): { objectId?: { id: string } | undefined } | undefined {
  switch (kind.case) {
    case 'portCreate':
      return kind.value.port?.portId;
    case 'portUpdate':
    case 'portConfigure':
    case 'portState':
      return kind.value.portId;
    case 'tableCreate':
      return kind.value.desc?.tableId;
    case 'tableConfigure':
    case 'tableEntryAdd':
    case 'tableEntryRemove':
      return kind.value.tableId;
    case 'setCreate':
    case 'setUpdate':
      return kind.value.setId;
    case 'flowCounterCreate':
      return kind.value.id;
    default:
      return kind.value;
  }
}

/** What to call an object in front of a refusal. Graph loaders read it, to find the line at fault. */
export function placeOf(id: string): string {
  return id === '' ? 'context' : `object ${quote(id)}`;
}

export function createdPort({ kind }: Operation): PortDesc | undefined {
  return kind.case === 'portCreate' ? kind.value.port : undefined;
}

/** Those that the operations set. */
export function contextAttributesIn(operations: readonly Operation[]): Record<string, string> {
  const updates = operations.flatMap(({ kind }) => (kind.case === 'attributeUpdate' ? kind.value : []));
  return Object.fromEntries(
    updates.flatMap(({ objectId, attrId, attrValue }) => (objectId ? [] : [[attrId, attrValue]])),
  );
}
