import { create } from '@bufbuild/protobuf';
import { type Graph, GraphSchema } from '../gen/fwdplane/v1/graph_pb';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import type { Backend } from '../provision/wire/backend';
import { pack } from '../provision/wire/packed-entries';
import { type FormatOptions, graphText } from './format';
import { LARGEST_GRAPH_FILE } from './load';

interface Exported {
  readonly graph: Graph;
  /** What the graph cannot express. */
  readonly warnings: string[];
}

/** The text of an export, in pieces. It adds a warning if that is too long to be read back. */
export function* exportText({ graph, warnings }: Exported, options: FormatOptions): Generator<string> {
  let bytes = 0;
  for (const piece of graphText(graph, options)) {
    bytes += Buffer.byteLength(piece);
    yield piece;
  }
  if (bytes > LARGEST_GRAPH_FILE)
    warnings.push(`apply reads at most ${LARGEST_GRAPH_FILE >> 20} MiB, so split this file first`);
}

/** All that is provisioned in a context, with the parts in which it comes put together. Its entries are packed. */
export async function exportGraph(
  backend: Backend,
  contextId: string,
  onBytes?: (received: number) => void,
): Promise<Exported> {
  const graph = create(GraphSchema);
  const warnings: string[] = [];
  let received = 0;
  for await (const part of backend.watch(DataplaneService.method.export, { contextId, packed: true })) {
    warnings.push(...part.warnings);
    graph.attributes = { ...graph.attributes, ...part.graph?.attributes };
    for (const spec of part.graph?.objects ?? []) {
      if (graph.objects.at(-1)?.id !== spec.id) graph.objects.push(spec);
      const whole = graph.objects[graph.objects.length - 1].kind;
      if (whole.case !== 'table' || spec.kind.case !== 'table') continue;
      // An older server does not pack them.
      const blocks = [...pack(spec.kind.value.entries.splice(0)), ...spec.kind.value.packedEntries.splice(0)];
      whole.value.packedEntries.push(...blocks);
      for (const { length } of blocks) received += length;
      onBytes?.(received);
    }
  }
  return { graph, warnings };
}
