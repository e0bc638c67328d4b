import { Forwarding } from '../gen/forwarding/service_pb';
import type { Backend } from '../provision/wire/backend';

/** The IDs of all contexts, sorted. */
export async function listContexts(backend: Backend): Promise<string[]> {
  const { contexts } = await backend.call(Forwarding.method.contextList, {});
  return contexts.map(({ contextId }) => contextId?.id ?? '').sort();
}
