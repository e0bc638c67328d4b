// Decides which objects Apply creates, replaces, changes in place or deletes.

import { equals } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { FwdError, invalid, within } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import { idOf } from '../../core/object-table';
import { PortDescSchema } from '../../gen/forwarding/ports_pb';
import type { ObjectSpec, Operation } from '../../gen/fwdplane/v1/graph_pb';
import { Change_Verb as Verb } from '../../gen/fwdplane/v1/service_pb';
import { PlainObject } from '../../pipeline/plain-object';
import { Port } from '../../pipeline/port';
import { Table } from '../../pipeline/table';
import { creationOf, inCreationOrder, needsOf, portDescOf, specOf, tableDescOf } from '../export/object-spec';
import { mentionedIds } from '../naming/mentions';
import { portableSpec } from '../naming/portable-spec';
import { placeOf } from '../transactions/operation';
import { unpack } from '../wire/packed-entries';

export interface PlannedObject {
  readonly spec: ObjectSpec;
  /** CREATE, REPLACE, DELETE; UPDATE, which may turn out to change nothing; KEEP if the graph lacks it. */
  readonly verb: Verb;
  readonly creation?: Operation | undefined;
}

/** Whether the object that exists can become the one that `spec` describes. `relink` if what it needs is new. */
function canStay(object: FwdObject, { id, kind }: ObjectSpec, relink: boolean): boolean {
  if (kind.case === 'table' && object instanceof Table) {
    const desc = tableDescOf(id, kind.value.desc);
    return object.isKindOf(desc) && object.canConfigure(desc);
  }
  if (kind.case === 'port' && object instanceof Port) {
    const desc = portDescOf(id, kind.value.desc);
    if (!object.isKindOf(desc)) return false;
    if (!relink && equals(PortDescSchema, desc, portDescOf(id, object.desc))) return true;
    // One that could not be opened at the restart is opened afresh, with its new settings.
    return object.started && object.canConfigure(desc);
  }
  if (kind.case === 'open' && object instanceof PlainObject) return object.canTake(kind.value);
  return kind.case === specOf(object).kind.case;
}

function byTrimmedId(specs: readonly ObjectSpec[]): Map<string, ObjectSpec> {
  const byId = new Map<string, ObjectSpec>();
  for (const [index, spec] of specs.entries()) {
    const id = within(`objects[${index}]`, () => idOf(spec.id));
    if (byId.has(id)) throw invalid(`${placeOf(id)}: the graph has it twice`);
    byId.set(id, { ...spec, id });
  }
  return byId;
}

/** All that a spec names, in its entries too. */
export function idsIn({ kind }: ObjectSpec): Set<string> {
  const ids = mentionedIds(kind);
  if (kind.case !== 'table') return ids;
  const lists = new WeakSet<object>();
  for (const { entryDesc, actions } of unpack(kind.value.packedEntries)) {
    mentionedIds(entryDesc, ids);
    if (!lists.has(actions)) mentionedIds(actions, ids);
    lists.add(actions);
  }
  return ids;
}

/** In the order of creation; those that the graph lacks come last. */
export function planObjects(
  context: Context,
  specs: readonly ObjectSpec[],
  goes: (id: string) => boolean,
): PlannedObject[] {
  const wanted = byTrimmedId(specs);
  const renewed = new Set<string>();
  const plan = inCreationOrder([...wanted.values()]).map((spec) =>
    within(placeOf(spec.id), (): PlannedObject => {
      const object = context.objects.findById(spec.id);
      if (object?.ephemeral) throw new FwdError('ALREADY_EXISTS', `traffic made ${object.label}; choose another ID`);
      const relink = [...needsOf(spec)].some((id) => renewed.has(id));
      if (object !== undefined && canStay(object, spec, relink)) return { spec, verb: Verb.UPDATE };
      renewed.add(spec.id);
      return { spec, verb: object === undefined ? Verb.CREATE : Verb.REPLACE, creation: creationOf(spec) };
    }),
  );
  const rest = context.objects.list().filter(({ id, ephemeral }) => !ephemeral && !wanted.has(id));
  return [
    ...plan,
    ...rest.map((object) => ({ spec: portableSpec(object), verb: goes(object.id) ? Verb.DELETE : Verb.KEEP })),
  ];
}
