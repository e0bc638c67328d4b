import { FwdError } from '../../core/errors';
import type { DataplaneService } from '../../gen/fwdplane/v1/service_pb';
import { Port } from '../../pipeline/port';
import { applyGraph } from '../apply/apply';
import type { Contexts } from '../contexts';
import { exportGraph } from '../export/export';
import { checkRoomToList } from '../memory';
import { readCounters, watchCounters } from '../observe/counters';
import { parseFrame, traceDry } from '../observe/inject';
import { listEntries, listObjects } from '../observe/listing';
import { lookUp } from '../observe/look-up';
import { capture, watchPunts, watchTraces } from '../observe/packet-streams';
import { Provisioner } from '../transactions/provisioner';
import type { Handlers } from './handlers';

/** The methods that Lucius lacks. */
export function dataplaneHandlers(contexts: Contexts): Handlers<typeof DataplaneService> {
  return {
    async transact({ contextId, operations, dryRun }, caller) {
      const provisioner = contexts.get(contextId).services.get(Provisioner);
      return { nids: (await provisioner.transact(operations, { dryRun, numbered: true, caller })).map(BigInt) };
    },
    apply: async (request, caller) => ({ changes: await applyGraph(contexts, request, caller) }),
    applyInParts({ bytes }) {
      if (bytes.length > 0) throw new FwdError('UNIMPLEMENTED', 'parts are for gRPC; in one process, call Apply');
      return {};
    },
    export: ({ contextId, packed }, signal) => exportGraph(contexts.get(contextId), packed, signal),
    listKinds: () => ({
      kinds: contexts.environment.kinds.kinds.map(({ category, word, about, counters, gauges, drops }) => ({
        category,
        word,
        about,
        counters,
        gauges,
        drops,
      })),
    }),
    listObjects(request) {
      const context = contexts.get(request.contextId);
      checkRoomToList(context.objects.all().length);
      return listObjects(context, request);
    },
    listEntries: (request) => listEntries(contexts.get(request.contextId), request),
    getCounters: ({ contextId, objectIds }) => readCounters(contexts.get(contextId), objectIds),
    watchCounters: (request, signal) => watchCounters(contexts.get(request.contextId), request, signal),
    watchPunts: ({ contextId, portId }, signal) => watchPunts(contexts.get(contextId), portId, signal),
    trace({ contextId, portId, frame, startHeader, missing }) {
      const port = contexts.get(contextId).objects.get(portId, Port);
      return { trace: traceDry(port, parseFrame(port.context, frame, startHeader || port.framing, missing)).message };
    },
    lookup: (request) => lookUp(contexts.get(request.contextId), request),
    watchTraces: (request, signal) => watchTraces(contexts.get(request.contextId), request, signal),
    capture: ({ contextId, portId }, signal) => capture(contexts.get(contextId), portId, signal),
  };
}
