import { create, type MessageInitShape } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { FwdError, quote } from '../../core/errors';
import { type FwdObject, Life } from '../../core/object';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import { type TableEntryAddRequest_Entry, TableEntryAddRequest_EntrySchema } from '../../gen/forwarding/tables_pb';
import type { GraphSchema, TableSpec } from '../../gen/fwdplane/v1/graph_pb';
import { type ExportResponse, ExportResponseSchema } from '../../gen/fwdplane/v1/service_pb';
import { Table } from '../../pipeline/table';
import { rewriteActions, rewriteEntry } from '../naming/field-values';
import { nidsToIds } from '../naming/port-names';
import { portableSpec } from '../naming/portable-spec';
import { breathe, orderedSlices, SLICE } from '../slices';
import { Provisioner } from '../transactions/provisioner';
import { EntryPacker } from '../wire/packed-entries';
import { HEAVIEST_REPLY, weightOf } from '../wire/weight';
import { makePathsAbsolute } from './absolute-paths';
import { Lasting, provisionedObjects } from './provisioned';

const part = (graph: MessageInitShape<typeof GraphSchema>, warnings: string[] = []): ExportResponse =>
  create(ExportResponseSchema, { graph, warnings });

async function* partsOf(
  object: FwdObject,
  lasting: Lasting,
  packed: boolean,
  onStray: () => void,
): AsyncGenerator<ExportResponse> {
  const name = nidsToIds(object.context, onStray);
  const spec = portableSpec(object, onStray);
  makePathsAbsolute(spec, object.kind, object.context.environment.kinds);
  const warnings = object.removed ? [`${object.label} is removed but still in use, so the graph has it`] : [];
  if (!lasting.message(spec)) warnings.push(`${object.label} names an on-demand face, which the graph lacks`);
  yield part({ objects: [spec] }, warnings);
  if (!(object instanceof Table) || spec.kind.case !== 'table' || !object.provisionable) return;
  const table = spec.kind.value;
  const partWith = (more: Partial<TableSpec>): ExportResponse =>
    part({ objects: [{ ...spec, kind: { case: 'table', value: { ...table, ...more } } }] });
  // Entries that share a list still do when it names ports by ID.
  const lists = new WeakMap<readonly ActionDesc[], ActionDesc[]>();
  const packer = new EntryPacker();
  let entries: TableEntryAddRequest_Entry[] = [];
  let weight = 0;
  for await (const slice of orderedSlices(object)) {
    for (const { desc, actions: list, ephemeral } of slice) {
      if (ephemeral || !lasting.entry(desc, list)) continue;
      const actions = lists.get(list) ?? rewriteActions(list, name);
      lists.set(list, actions);
      const entryDesc = rewriteEntry(desc, name);
      if (packed) packer.add(entryDesc, actions);
      else {
        entries.push(create(TableEntryAddRequest_EntrySchema, { entryDesc, actions }));
        weight += weightOf(entries.at(-1));
        if (entries.length < SLICE && weight < HEAVIEST_REPLY) continue;
        yield partWith({ entries });
        [entries, weight] = [[], 0];
      }
    }
    for (const block of packer.takeFull()) yield partWith({ packedEntries: [block] });
  }
  const packedEntries = packer.take();
  if (entries.length + packedEntries.length > 0) yield partWith({ entries, packedEntries });
}

/** The graph of a context, by ID. Provisioning goes on meanwhile, since a reader may be slow. */
export async function* exportGraph(
  context: Context,
  packed: boolean,
  signal: AbortSignal | undefined,
): AsyncGenerator<ExportResponse> {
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
      for await (const response of partsOf(object, lasting, packed, () => strays.add(object))) {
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
