// What the console's scripts ask for. Every answer is JSON, and no request changes anything.
import type { Backend } from '../provision/wire/backend';
import type { Route } from '../server/http/http-server';
import { listContexts } from '../views/contexts';
import { edgesOf } from '../views/edges';
import { listEntryPage } from '../views/entry-page';
import { jsonText } from '../views/json';
import { takeSnapshot } from '../views/snapshot';
import { buildPacket, tracePacket } from '../views/trace-packet';

const MOST_OBJECTS = 1000;
const MOST_FACES_A_LISTENER = 100;
const ENTRIES_A_PAGE = 50;

type Query = Readonly<Record<string, string | undefined>>;

async function graph(backend: Backend, contextId: string): Promise<object> {
  const { timeMs, objects } = await takeSnapshot(backend, contextId);
  const shown = objects.slice(0, MOST_OBJECTS);
  return {
    timeMs,
    objects: shown.map(({ faces, ...object }) => ({
      ...object,
      faceCount: faces.length,
      faces: faces.slice(0, MOST_FACES_A_LISTENER),
    })),
    edges: edgesOf(shown),
    omitted: objects.length - shown.length,
  };
}

function entries(backend: Backend, contextId: string, { table, page }: Query): Promise<object> {
  return listEntryPage(backend, { contextId, tableId: table, pageSize: ENTRIES_A_PAGE, pageToken: page });
}

async function trace(backend: Backend, contextId: string, { port = '', packet = '' }: Query): Promise<object> {
  return tracePacket(backend, contextId, port, await buildPacket(backend, contextId, packet));
}

export function apiRoutes(backend: Backend): [string, Route][] {
  return Object.entries({ contexts: listContexts, graph, entries, trace }).map(([name, answer]) => [
    `/api/${name}`,
    async (query) => {
      const value = await answer(backend, query.get('context') ?? 'default', Object.fromEntries(query));
      return { type: 'application/json; charset=utf-8', body: jsonText(value) };
    },
  ]);
}
