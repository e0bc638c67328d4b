import type { Catalog } from '../core/catalog';
import type { ReadOptions } from '../graph/file/graph-text';
import { LARGEST_GRAPH_FILE, type LoadedGraph, loadGraph, parseGraph } from '../graph/load';
import { isStandardInput, readStandardInput } from './standard-streams';

/** A graph file; or standard input, whose relative paths are relative to the working directory. */
export async function loadArgument(
  path: string,
  kinds: Catalog,
  onProgress?: ReadOptions['onProgress'],
): Promise<LoadedGraph> {
  if (!isStandardInput(path)) return loadGraph(path, kinds, onProgress);
  return parseGraph(await readStandardInput(LARGEST_GRAPH_FILE), { file: '(standard input)', kinds, onProgress });
}
