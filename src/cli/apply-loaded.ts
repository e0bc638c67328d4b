import { type Change, DataplaneService } from '../gen/fwdplane/v1/service_pb';
import type { LoadedGraph } from '../graph/load';
import type { Backend } from '../provision/wire/backend';

interface Target {
  readonly contextId: string;
  readonly prune?: boolean;
  readonly dryRun?: boolean;
  readonly explain?: boolean;
}

/** Applies a graph file. A refusal names the file and line at fault. */
export async function applyLoaded(backend: Backend, loaded: LoadedGraph, target: Target): Promise<Change[]> {
  try {
    return (await backend.call(DataplaneService.method.apply, { ...target, graph: loaded.graph })).changes;
  } catch (error) {
    throw loaded.locate(error);
  }
}
