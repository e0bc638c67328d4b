// Objects as the specs that a graph is made of, and the order and operations that make them.

import { create } from '@bufbuild/protobuf';
import { invalid } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import { PortIdSchema, TableIdSchema } from '../../gen/forwarding/common_pb';
import type { PortDesc } from '../../gen/forwarding/ports_pb';
import type { TableDesc } from '../../gen/forwarding/tables_pb';
import { type ObjectSpec, ObjectSpecSchema, type Operation } from '../../gen/fwdplane/v1/graph_pb';
import { PlainObject } from '../../pipeline/plain-object';
import { Port } from '../../pipeline/port';
import { portState } from '../../pipeline/provisioned-port';
import { Table } from '../../pipeline/table';
import { ValueSet } from '../../tables/value-set';
import { mentionedIds } from '../naming/mentions';
import { operation, ref } from '../transactions/operation';
import { required } from '../wire/required';

/** What is provisioned of `object`, but for the entries of a table. */
export function specOf(object: FwdObject): ObjectSpec {
  const spec = { id: object.id, attributes: Object.fromEntries(object.attributes.entries()) };
  if (object instanceof Port) {
    // Only a state that a new port would not have anyway.
    const enabled = object.askedUp === object.startsDown ? object.askedUp : undefined;
    const value = { desc: object.desc, update: object.describeUpdate(), enabled };
    return create(ObjectSpecSchema, { ...spec, kind: { case: 'port', value } });
  }
  if (object instanceof Table) {
    return create(ObjectSpecSchema, { ...spec, kind: { case: 'table', value: { desc: object.desc } } });
  }
  if (object instanceof PlainObject)
    return create(ObjectSpecSchema, { ...spec, kind: { case: 'open', value: object.desc } });
  if (object instanceof ValueSet) {
    return create(ObjectSpecSchema, { ...spec, kind: { case: 'set', value: { members: [...object.members] } } });
  }
  return create(ObjectSpecSchema, { ...spec, kind: { case: 'flowCounter', value: {} } });
}

export function portDescOf(id: string, desc: PortDesc | undefined): PortDesc {
  return { ...required(desc, 'desc'), portId: create(PortIdSchema, ref(id)) };
}

export function tableDescOf(id: string, desc: TableDesc | undefined): TableDesc {
  return { ...required(desc, 'desc'), tableId: create(TableIdSchema, ref(id)) };
}

/** The IDs that must exist before the object can. Action lists and plain objects are linked later, so they may form cycles. */
export function needsOf({ kind }: ObjectSpec): Set<string> {
  if (kind.case === 'port') return mentionedIds(kind.value.desc?.port);
  return mentionedIds(kind.case === 'table' ? kind.value.desc?.table : undefined);
}

/** In the given order, except that each comes after what it needs. */
export function inCreationOrder(specs: readonly ObjectSpec[]): ObjectSpec[] {
  const unplaced = new Map(specs.map((spec) => [spec.id, spec]));
  const ordered: ObjectSpec[] = [];
  for (const first of specs) {
    // A stack of our own, because a chain may be longer than the call stack.
    const stack = unplaced.delete(first.id) ? [first] : [];
    while (stack.length > 0) {
      const need = [...needsOf(stack[stack.length - 1])].map((id) => unplaced.get(id)).find(Boolean);
      if (need === undefined) ordered.push(stack.pop() as ObjectSpec);
      else if (unplaced.delete(need.id)) stack.push(need);
    }
  }
  return ordered;
}

/** Creates the object with no actions, members or entries. */
export function creationOf({ id, kind }: ObjectSpec): Operation {
  switch (kind.case) {
    case 'port':
      return operation({ case: 'portCreate', value: { port: portDescOf(id, kind.value.desc) } });
    case 'table':
      return operation({ case: 'tableCreate', value: { desc: { ...tableDescOf(id, kind.value.desc), actions: [] } } });
    case 'set':
      return operation({ case: 'setCreate', value: { setId: ref(id) } });
    case 'flowCounter':
      return operation({ case: 'flowCounterCreate', value: { id: ref(id) } });
    case 'open':
      return operation({ case: 'objectCreate', value: { ...ref(id), open: kind.value } });
    default:
      throw invalid('it is not a port, table, set or flow counter');
  }
}

/** Gives an existing object its actions or members. */
export function linkingOf({ id, kind }: ObjectSpec): Operation | undefined {
  switch (kind.case) {
    case 'port':
      return (
        kind.value.update && operation({ case: 'portUpdate', value: { portId: ref(id), update: kind.value.update } })
      );
    case 'table':
      return operation({ case: 'tableConfigure', value: tableDescOf(id, kind.value.desc) });
    case 'set': {
      const { members: bytes, memberIds } = kind.value;
      return operation({ case: 'setUpdate', value: { setId: ref(id), bytes, memberIds } });
    }
    case 'open':
      return operation({ case: 'objectConfigure', value: { ...ref(id), open: kind.value } });
    default:
      return undefined;
  }
}

/** Of an object, or with an empty `id` of the context. */
export function attributeUpdate(id: string, attrId: string, attrValue: string): Operation {
  return operation({ case: 'attributeUpdate', value: { objectId: id === '' ? undefined : { id }, attrId, attrValue } });
}

export function portStateChange(id: string, up: boolean): Operation {
  return operation({ case: 'portState', value: { portId: ref(id), operation: { adminStatus: portState(up) } } });
}
