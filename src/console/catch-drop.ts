// Waits for the next packet that is dropped, and tells its way.
import { FwdError } from '../core/errors';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import type { Backend } from '../provision/wire/backend';
import { explainTrace } from '../views/trace';

/** Every packet is traced meanwhile, which slows forwarding. */
const PATIENCE_MS = 3000;

type Wanted = { readonly object?: string; readonly reason?: string };

async function catchDrop(backend: Backend, contextId: string, { object, reason }: Wanted): Promise<object> {
  const { objects } = await backend.call(DataplaneService.method.listObjects, { contextId });
  // A listener stands for its faces.
  const nid = objects.find(({ id, removed }) => id === object && !removed)?.nid;
  const ids = [object, ...objects.filter(({ parent }) => parent === nid).map(({ id }) => id)];
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), PATIENCE_MS);
  try {
    const traces = backend.watch(DataplaneService.method.watchTraces, { contextId, dropsOnly: true }, stop.signal);
    for await (const { trace } of traces) {
      const { packet, steps, verdict, dropped } = explainTrace(trace);
      // The bytes stay behind: the console has no login, and a payload is not its business.
      if (dropped.some((drop) => (!object || ids.includes(drop.object)) && (!reason || drop.reason === reason))) {
        return { packet, steps, verdict, dropped, sent: [] };
      }
    }
  } finally {
    clearTimeout(timer);
    stop.abort();
  }
  throw new FwdError('NOT_FOUND', `no such packet was dropped on its way within ${PATIENCE_MS / 1000} s`);
}

/** One catch at a time, so that many pages cost no more than one. */
export function dropCatcher(): typeof catchDrop {
  let busy = false;
  return (backend, contextId, wanted) => {
    if (busy) throw new FwdError('UNAVAILABLE', 'a dropped packet is being waited for already');
    busy = true;
    return catchDrop(backend, contextId, wanted).finally(() => {
      busy = false;
    });
  };
}
