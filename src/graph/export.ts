import { create } from '@bufbuild/protobuf';
import { type Graph, GraphSchema } from '../gen/fwdplane/v1/graph_pb';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import type { Backend } from '../provision/wire/backend';

/** All that is provisioned in a context, with the parts in which it comes put together. */
export async function exportGraph(backend: Backend, contextId: string): Promise<{ graph: Graph; warnings: string[] }> {
  const graph = create(GraphSchema);
  const warnings: string[] = [];
  for await (const part of backend.watch(DataplaneService.method.export, { contextId })) {
    warnings.push(...part.warnings);
    graph.attributes = { ...graph.attributes, ...part.graph?.attributes };
    for (const spec of part.graph?.objects ?? []) {
      const last = graph.objects.at(-1);
      if (last?.id !== spec.id || last.kind.case !== 'table' || spec.kind.case !== 'table') graph.objects.push(spec);
      else for (const entry of spec.kind.value.entries) last.kind.value.entries.push(entry);
    }
  }
  return { graph, warnings };
}
