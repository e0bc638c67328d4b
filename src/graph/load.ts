// Graph files in, Graph messages out.

import { dirname, resolve } from 'node:path';
import type { Catalog, Kind } from '../core/catalog';
import { readBounded } from '../core/read-bounded';
import type { Graph } from '../gen/fwdplane/v1/graph_pb';
import { BUILT_IN } from '../provision/kinds';
import { pack } from '../provision/wire/packed-entries';
import { Reader } from '../syntax/form';
import { placed, placedWarning } from '../syntax/place';
import { Review } from '../syntax/review';
import { isBytes } from '../tlv/bytes';
import { GraphText, type ReadOptions } from './file/graph-text';
import { readDocument } from './syntax/document';
import type { GraphFile } from './syntax/types';

/** YAML or JSON, as text or as the bytes of a file; or the same structure as plain objects. */
export type GraphSource<K extends Kind = never> = string | Uint8Array | GraphFile<K>;

export interface LoadedGraph {
  readonly graph: Graph;
  /** What can never work, each with its place. */
  readonly warnings?: readonly string[];
  /** An error of Apply, with the file and line that it speaks of in front. Other errors come back as they are. */
  locate(error: unknown): unknown;
}

/** Node has no much longer string. */
export const LARGEST_GRAPH_FILE = 500 << 20;
const MOST_UNPACKED = 4096;

function packLongTables(graph: Graph): Graph {
  for (const { kind } of graph.objects) {
    if (kind.case !== 'table' || kind.value.entries.length <= MOST_UNPACKED) continue;
    kind.value.packedEntries = pack(kind.value.entries.splice(0));
  }
  return graph;
}

export function parseGraph<K extends Kind = never>(
  source: GraphSource<K>,
  { file, kinds = BUILT_IN, onProgress, remote }: ReadOptions = {},
): LoadedGraph {
  if (typeof source !== 'string' && !isBytes(source)) {
    const review = new Review();
    const reader = new Reader(kinds, file && dirname(resolve(file)), { review, remote });
    const graph = packLongTables(placed({ read: readDocument }, source, reader));
    const warnings = review.finish(graph.objects).map(placedWarning);
    return { graph, warnings, locate: (error) => error };
  }
  const text = new GraphText(source, { file, kinds, onProgress, remote });
  const graph = packLongTables(text.read());
  return { graph, warnings: text.warnings(graph), locate: (error) => text.locate(error) };
}

export function loadGraph(path: string, kinds?: Catalog, onProgress?: ReadOptions['onProgress']): LoadedGraph {
  return parseGraph(readBounded(path, LARGEST_GRAPH_FILE), { file: path, kinds, onProgress });
}
