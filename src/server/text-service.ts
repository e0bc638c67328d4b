// TextService: the graph language over gRPC. It is a client of the other services, so no context or thread knows of it.
import { create, type DescMethod, type MessageInitShape, type MessageShape, toBinary } from '@bufbuild/protobuf';
import { Client } from '../client/client';
import { listedEntryOf } from '../client/table-entries';
import { addEntryNodes, removeKeys } from '../client/text-entries';
import { FwdError, invalid } from '../core/errors';
import { TextService } from '../gen/fwdplane/text/v1/text_pb';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import { entriesNode } from '../graph/entry-text';
import { exportGraph, exportText } from '../graph/export';
import { heapFor } from '../graph/file/room';
import { parseGraph } from '../graph/load';
import { readWithKindsOf } from '../graph/server-kinds';
import type { WayIn } from '../graph/syntax/types';
import { BUILT_IN } from '../provision/kinds';
import { checkHeap } from '../provision/memory';
import type { Backend } from '../provision/wire/backend';
import { type Caller, checkStillWaiting } from '../provision/wire/caller';
import { decoded, decodeRequest, type WireBackend } from '../provision/wire/wire-backend';
import { entryPageOf } from '../views/entry-page';
import { jsonText } from '../views/json';
import { changeView } from '../views/plan';

/** What gRPC libraries accept by default. It also bounds how long the thread that serves gRPC reads or writes text. */
const LONGEST_TEXT = 4 << 20;
const LONGEST_PACKET = 256 << 10;
const LARGEST_PAGE = 1000;
const MOST_IDS = 10_000;
/** Packed entries take less than this share of their text. */
const PACKED_SHARE = 0.5;

type Methods = typeof TextService.method;
type Handlers = {
  readonly [M in keyof Methods]: (
    request: MessageShape<Methods[M]['input']>,
  ) => Promise<MessageInitShape<Methods[M]['output']>>;
};

function checkLength(what: string, bytes: number, advice: string, most = LONGEST_TEXT): void {
  if (bytes > most) throw new FwdError('RESOURCE_EXHAUSTED', `${what} has more than ${most} bytes; ${advice}`);
}

function parseable(text: string): string {
  checkHeap(heapFor(text));
  return text;
}

function packetIn(text: string): string {
  checkLength('the packet', text.length, 'no frame is that long', LONGEST_PACKET);
  return text;
}

const done = (): object => ({});

function handlersFor(backend: Backend, contextId: string): Handlers {
  const client = new Client(backend, contextId);
  return {
    async apply({ graph: text, prune, dryRun }) {
      const { graph, warnings, locate } = await readWithKindsOf(backend, BUILT_IN, (kinds) =>
        parseGraph(parseable(text), { kinds, remote: true }),
      );
      const { changes } = await backend
        .call(DataplaneService.method.apply, { contextId, graph, prune, dryRun, explain: true })
        .catch((error) => Promise.reject(locate(error)));
      return { changes: changes.map(changeView), warnings: [...(warnings ?? [])] };
    },
    async export({ json }) {
      const check = (bytes: number): void => checkLength('the graph', bytes, 'use ListEntries, or `fwdplane export`');
      const exported = await exportGraph(backend, contextId, (packed) => check(packed / PACKED_SHARE));
      const graph = [...exportText(exported, { json })].join('');
      check(Buffer.byteLength(graph));
      return { graph, warnings: exported.warnings };
    },
    addEntries: async ({ table: tableId, entries, replace }) => ({
      warnings: await addEntryNodes(backend, { contextId, tableId }, entriesNode(parseable(entries)), replace),
    }),
    async removeEntries({ table: tableId, keys }) {
      parseable(keys.join('\n'));
      return removeKeys(backend, { contextId, tableId }, keys).then(done);
    },
    async listEntries({ table: tableId, pageSize, pageToken }) {
      const request = { contextId, tableId, pageSize: Math.min(pageSize, LARGEST_PAGE), pageToken };
      const page = await backend.call(DataplaneService.method.listEntries, request);
      const { entries, defaults, total, nextPageToken } = entryPageOf(page);
      const jsonAt = (at: number): string =>
        jsonText(listedEntryOf({ ...page.entries[at], hits: undefined, ephemeral: false }));
      return {
        entries: entries.map((entry, at) => ({ ...entry, actions: [...entry.actions], json: jsonAt(at) })),
        defaultActions: [...defaults],
        total,
        nextPageToken,
      };
    },
    inject: ({ port, packet, way }) =>
      client.inject(port, packetIn(packet), { as: (way || 'input') as WayIn }).then(done),
    async trace({ port, packet }) {
      const { text, verdict, sent, dropped } = await client.trace(port, packetIn(packet));
      return { lines: text.split('\n'), verdict, sent: [...sent], dropped: [...dropped] };
    },
    getCounters: async ({ ids }) => ({ objects: await client.counters(...ids) }),
    deleteObjects: ({ ids }) => client.delete(...ids).then(done),
    async deleteContext({ context }) {
      if (context === '') throw invalid('name the context to delete');
      return client.deleteContext().then(done);
    },
  };
}

/** Each call that it makes stops if the caller has given up. */
function onBehalfOf(caller: Caller | undefined, backend: Backend): Backend {
  return { ...backend, call: (method, request) => backend.call(method, request, caller) };
}

/** `wire`, which also answers TextService. */
export function withTextService(wire: WireBackend): WireBackend {
  const backend = decoded(wire);
  return {
    watch: (method, bytes, signal) => wire.watch(method, bytes, signal),
    async call(method: DescMethod, bytes: Uint8Array, caller?: Caller): Promise<Uint8Array> {
      if (method.parent !== TextService) return wire.call(method, bytes, caller);
      checkStillWaiting(caller);
      checkLength('the request', bytes.length, 'add the entries in parts, or use `fwdplane apply`');
      const request = decodeRequest(method, bytes) as { context?: string; ids?: string[] };
      if ((request.ids?.length ?? 0) > MOST_IDS)
        throw new FwdError('RESOURCE_EXHAUSTED', `it has over ${MOST_IDS} IDs`);
      const handlers = handlersFor(onBehalfOf(caller, backend), request.context || 'default');
      const reply = await handlers[method.localName as keyof Methods](request as never);
      return toBinary(method.output, create(method.output, reply));
    },
  };
}
