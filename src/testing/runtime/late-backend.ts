import type { Backend } from '../../provision/wire/backend';

/** Passes each request on, in order, once `ready` has given the backend. */
export function backendOnceReady(ready: () => Promise<Backend>): Backend {
  return {
    call: async (method, request) => (await ready()).call(method, request),
    watch(method, request, signal) {
      // Opened now and not at the first read, so that it sees what later calls cause.
      const opening = ready().then((backend) => backend.watch(method, request, signal));
      opening.catch(() => {});
      return (async function* () {
        yield* await opening;
      })();
    },
  };
}
