import type { Context } from '../../core/context';
import type { FwdObject } from '../../core/object';
import { PortType } from '../../gen/forwarding/ports_pb';
import type { Operation } from '../../gen/fwdplane/v1/graph_pb';
import { Port } from '../../pipeline/port';
import { Table } from '../../pipeline/table';
import { attributeUpdate, creationOf, inCreationOrder, linkingOf, specOf } from '../export/object-spec';
import { Lasting, provisionedObjects } from '../export/provisioned';
import { orderedSlices } from '../slices';
import type { Edit } from '../transactions/editor';
import { operation, ref } from '../transactions/operation';

const plain = (operation: Operation): Edit => ({ operation, nid: 0 });

function attributesOf(id: string, { attributes }: Context | FwdObject): Operation[] {
  return [...attributes.entries()].map(([name, value]) => attributeUpdate(id, name, value));
}

function adminStateOf(object: FwdObject): Operation[] {
  if (!(object instanceof Port) || !object.started) return [];
  if (object.desc.portType !== PortType.KERNEL && object.desc.portType !== PortType.TAP) return [];
  const { adminStatus } = object.state();
  return [operation({ case: 'portState', value: { portId: ref(object.id), operation: { adminStatus } } })];
}

/** Transactions that build the context again, with the same NIDs. No other change may run meanwhile. */
export async function* snapshot(context: Context): AsyncGenerator<Edit[]> {
  const { objects } = provisionedObjects(context);
  const specs = objects.map(specOf);
  const nids = new Map(objects.map(({ id, nid }) => [id, nid]));
  yield inCreationOrder(specs).map((spec) => ({ operation: creationOf(spec), nid: nids.get(spec.id) ?? 0 }));
  yield [
    ...attributesOf('', context),
    ...objects.flatMap((object) => [...attributesOf(object.id, object), ...adminStateOf(object)]),
    ...specs.flatMap((spec) => linkingOf(spec) ?? []),
  ].map(plain);
  const lasting = new Lasting(context);
  for (const table of objects) {
    if (!(table instanceof Table) || !table.provisionable) continue;
    for await (const slice of orderedSlices(table)) {
      const entries = slice
        .filter(({ desc, actions, ephemeral }) => !ephemeral && lasting.entry(desc, actions))
        .map(({ desc, actions }) => ({ entryDesc: desc, actions: [...actions] }));
      yield [plain(operation({ case: 'tableEntryAdd', value: { tableId: ref(table.id), entries } }))];
    }
  }
  const removed = objects.filter((object) => object.removed);
  yield removed.map(({ id }) => plain(operation({ case: 'objectDelete', value: ref(id) })));
}
