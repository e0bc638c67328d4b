import { create, type MessageInitShape } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { FwdError, quote } from '../../core/errors';
import { type FwdObject, Life } from '../../core/object';
import { TableEntryAddRequest_EntrySchema } from '../../gen/forwarding/tables_pb';
import type { GraphSchema } from '../../gen/fwdplane/v1/graph_pb';
import { type ExportResponse, ExportResponseSchema } from '../../gen/fwdplane/v1/service_pb';
import { Table } from '../../pipeline/table';
import { rewriteActions, rewriteEntry } from '../naming/field-values';
import { nidsToIds } from '../naming/port-names';
import { portableSpec } from '../naming/portable-spec';
import { breathe, orderedSlices } from '../slices';
import { Provisioner } from '../transactions/provisioner';
import { makePathsAbsolute } from './absolute-paths';
import { Lasting, provisionedObjects } from './provisioned';

const part = (graph: MessageInitShape<typeof GraphSchema>, warnings: string[] = []): ExportResponse =>
  create(ExportResponseSchema, { graph, warnings });

async function* partsOf(object: FwdObject, lasting: Lasting, onStray: () => void): AsyncGenerator<ExportResponse> {
  const name = nidsToIds(object.context, onStray);
  const spec = portableSpec(object, onStray);
  makePathsAbsolute(spec, object.kind, object.context.environment.kinds);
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
  const strays = new Set<FwdObject>();
  yield part(
    { attributes: Object.fromEntries(context.attributes.entries()) },
    shadowed.map(
      ({ label }) => `a removed ${label} is still in use; the graph has the newer object of that ID instead`,
    ),
  );
  for (const object of objects.sort((a, b) => (a.id < b.id ? -1 : 1))) {
    if (object.life !== Life.CleanedUp) {
      for await (const response of partsOf(object, lasting, () => strays.add(object))) {
        if (signal?.aborted) return;
        yield response;
      }
    }
    await breathe(context.clock);
  }
  if (context.closed) throw new FwdError('ABORTED', `context ${quote(context.id)} was deleted during the export`);
  for (const { label } of strays) {
    yield part({}, [`${label} has a NID that names no port of the graph; elsewhere it may name another port`]);
  }
  if (provisioner.revision !== revision) yield part({}, ['the context changed during the export']);
}
