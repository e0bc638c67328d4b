import { create, type MessageInitShape } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { FwdError, quote } from '../core/errors';
import { type FwdObject, Life } from '../core/object';
import { TableEntryAddRequest_EntrySchema } from '../gen/forwarding/tables_pb';
import type { GraphSchema, ObjectSpec } from '../gen/fwdplane/v1/graph_pb';
import { type ExportResponse, ExportResponseSchema } from '../gen/fwdplane/v1/service_pb';
import { Table } from '../pipeline/table';
import { type Rewrite, rewriteActions, rewriteEntry, rewriteUpdate } from './field-values';
import { specOf } from './object-spec';
import { holdsPort, nidsToIds, portIdAt } from './port-names';
import { Lasting, provisionedObjects } from './provisioned';
import { Provisioner } from './provisioner';
import { breathe, orderedSlices } from './slices';

const part = (graph: MessageInitShape<typeof GraphSchema>, warnings: string[] = []): ExportResponse =>
  create(ExportResponseSchema, { graph, warnings });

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

/** The spec with ports named by ID. */
function portableSpec(object: FwdObject, name: Rewrite): ObjectSpec {
  const spec = specOf(object);
  const { kind } = spec;
  if (kind.case === 'port' && kind.value.update) kind.value.update = rewriteUpdate(kind.value.update, name);
  else if (kind.case === 'table' && kind.value.desc) {
    kind.value.desc = { ...kind.value.desc, actions: rewriteActions(kind.value.desc.actions, name) };
  } else if (kind.case === 'set' && isSetOfPorts(object)) {
    const ids = kind.value.members.map((member) => portIdAt(object.context, member));
    kind.value.members = kind.value.members.filter((_, index) => ids[index] === undefined);
    kind.value.memberIds = ids.filter((id) => id !== undefined).sort();
  }
  return spec;
}

async function* partsOf(object: FwdObject, lasting: Lasting): AsyncGenerator<ExportResponse> {
  const name = nidsToIds(object.context);
  const spec = portableSpec(object, name);
  const warnings = object.removed ? [`${object.label} is removed but still in use, so the graph has it`] : [];
  if (!lasting.message(spec)) warnings.push(`${object.label} names an on-demand face, which the graph lacks`);
  yield part({ objects: [spec] }, warnings);
  if (!(object instanceof Table) || spec.kind.case !== 'table' || !object.provisionable) return;
  for await (const slice of orderedSlices(object)) {
    const entries = slice
      .filter(({ desc, actions, ephemeral }) => !ephemeral && lasting.entry(desc, actions))
      .map(({ desc, actions }) =>
        create(TableEntryAddRequest_EntrySchema, {
          entryDesc: rewriteEntry(desc, name),
          actions: rewriteActions(actions, name),
        }),
      );
    if (entries.length === 0) continue;
    yield part({ objects: [{ ...spec, kind: { case: 'table', value: { ...spec.kind.value, entries } } }] });
  }
}

/** The graph of a context, by ID. Provisioning goes on meanwhile, since a reader may be slow. */
export async function* exportGraph(context: Context, signal: AbortSignal | undefined): AsyncGenerator<ExportResponse> {
  const provisioner = context.services.get(Provisioner);
  const { revision } = provisioner;
  const { objects, shadowed } = provisionedObjects(context);
  const lasting = new Lasting(context);
  yield part(
    { attributes: Object.fromEntries(context.attributes.entries()) },
    shadowed.map(
      ({ label }) => `a removed ${label} is still in use; the graph has the newer object of that ID instead`,
    ),
  );
  for (const object of objects.sort((a, b) => (a.id < b.id ? -1 : 1))) {
    if (object.life !== Life.CleanedUp) {
      for await (const response of partsOf(object, lasting)) {
        if (signal?.aborted) return;
        yield response;
      }
    }
    await breathe(context.clock);
  }
  if (context.closed) throw new FwdError('ABORTED', `context ${quote(context.id)} was deleted during the export`);
  if (provisioner.revision !== revision) yield part({}, ['the context changed during the export']);
}
