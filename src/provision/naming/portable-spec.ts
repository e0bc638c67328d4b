import type { FwdObject } from '../../core/object';
import type { ObjectSpec } from '../../gen/fwdplane/v1/graph_pb';
import { Table } from '../../pipeline/table';
import { specOf } from '../export/object-spec';
import { rewriteActions, rewriteUpdate } from './field-values';
import { holdsPort, nidsToIds, portIdAt } from './port-names';

/** Whether a flow entry compares a port field with the set, so that its members are NIDs. */
function isSetOfPorts(set: FwdObject): boolean {
  for (const holder of set.holders.keys()) {
    for (const { desc } of holder instanceof Table ? holder.entries(0) : []) {
      if (desc.entry.case !== 'flow') break;
      const { qualifiers } = desc.entry.value;
      if (qualifiers.some(({ fieldId, setId }) => holdsPort(fieldId) && setId?.objectId?.id === set.id)) return true;
    }
  }
  return false;
}

/** The spec of `object`, with ports named by ID where it has their NIDs. */
export function portableSpec(object: FwdObject, onStray?: () => void): ObjectSpec {
  const name = nidsToIds(object.context, onStray);
  const spec = specOf(object);
  const { kind } = spec;
  if (kind.case === 'port' && kind.value.update) kind.value.update = rewriteUpdate(kind.value.update, name);
  else if (kind.case === 'table' && kind.value.desc) {
    kind.value.desc = { ...kind.value.desc, actions: rewriteActions(kind.value.desc.actions, name) };
  } else if (kind.case === 'set' && isSetOfPorts(object)) {
    const ids = kind.value.members.map((member) => portIdAt(object.context, member, onStray));
    kind.value.members = kind.value.members.filter((_, index) => ids[index] === undefined);
    kind.value.memberIds = ids.filter((id) => id !== undefined).sort();
  }
  return spec;
}
