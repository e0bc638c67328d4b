import { createHash } from 'node:crypto';
import { toBinary } from '@bufbuild/protobuf';
import { type Graph, ObjectSpecSchema } from '../gen/fwdplane/v1/graph_pb';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import type { StateDirectory } from '../provision/state/directory';
import type { Backend } from '../provision/wire/backend';

export const STARTUP_CONTEXT = 'default';

export interface StartupGraph {
  readonly graph: Graph;
  /** Gives a refusal its file and line. */
  locate?(error: unknown): unknown;
}

/**
 * Applies the graphs that a server is started with. With saved state, it applies only what differs from the graphs of
 * the last start, so that a restart does not undo what was provisioned since.
 */
export async function applyStartupGraphs(
  backend: Backend,
  graphs: readonly StartupGraph[],
  state: StateDirectory | undefined,
): Promise<void> {
  const before = state?.loadStartup();
  const digests = new Map(before);
  for (const [index, { graph, locate }] of graphs.entries()) {
    const isNew = (name: string, content: () => string | Uint8Array): boolean => {
      if (before === undefined) return true;
      const key = `${index} ${name}`;
      digests.set(key, createHash('sha256').update(content()).digest('hex'));
      return digests.get(key) !== before.get(key);
    };
    const objects = graph.objects.filter((spec) => isNew(`object ${spec.id}`, () => toBinary(ObjectSpecSchema, spec)));
    const attributes = Object.entries(graph.attributes).filter(([name, value]) =>
      isNew(`attribute ${name}`, () => value),
    );
    if (before?.size && objects.length + attributes.length === 0) continue;
    const request = { contextId: STARTUP_CONTEXT, graph: { objects, attributes: Object.fromEntries(attributes) } };
    await backend.call(DataplaneService.method.apply, request).catch((error) => {
      throw locate?.(error) ?? error;
    });
  }
  state?.saveStartup(digests);
}
