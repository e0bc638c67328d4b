import type { Graph } from '../gen/fwdplane/v1/graph_pb';
import { toJson, toYaml } from './file/emit';
import { writeDocument } from './syntax/document';

/** A graph file that loads to the same graph. Entries whose order has no meaning are sorted. */
export function formatGraph(graph: Graph, { json = false }: { readonly json?: boolean } = {}): string {
  return (json ? toJson : toYaml)(writeDocument(graph));
}
