// What the console's scripts ask for. Every answer is JSON, and no request changes anything.

import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import { formatAction } from '../graph/describe';
import type { Backend } from '../provision/wire/backend';
import type { Route } from '../server/http/http-server';
import { listContexts } from '../views/contexts';
import { edgesOf } from '../views/edges';
import { listEntryPage } from '../views/entry-page';
import { Glossary } from '../views/glossary';
import { jsonText } from '../views/json';
import { takeSnapshot } from '../views/snapshot';
import { buildPacket, tracePacket } from '../views/trace-packet';
import { dropCatcher } from './catch-drop';
import { findEntries, searchTables } from './search';

const MOST_OBJECTS = 1000;
const MOST_FACES_A_LISTENER = 100;
const ENTRIES_A_PAGE = 50;

type Query = Readonly<Record<string, string | undefined>>;

async function graph(backend: Backend, contextId: string): Promise<object> {
  const { timeMs, objects, actionWords } = await takeSnapshot(backend, contextId);
  const shown = objects.slice(0, MOST_OBJECTS);
  return {
    timeMs,
    actionWords,
    objects: shown.map(({ faces, passed: _inEdges, ...object }) => ({
      ...object,
      faceCount: faces.length,
      faces: faces.slice(0, MOST_FACES_A_LISTENER),
    })),
    edges: edgesOf(shown),
    omitted: objects.length - shown.length,
  };
}

async function actions(backend: Backend, contextId: string, { nid }: Query): Promise<object> {
  const { objects } = await backend.call(DataplaneService.method.listObjects, { contextId, withActions: true });
  const { inputs = [], outputs = [] } = objects.find((object) => String(object.nid) === nid) ?? {};
  return { inputs: inputs.map(formatAction), outputs: outputs.map(formatAction) };
}

async function help(backend: Backend): Promise<object> {
  return (await Glossary.of(backend)).meanings();
}

function search(backend: Backend, contextId: string, { text = '' }: Query): Promise<object> {
  return searchTables(backend, contextId, text);
}

function entries(backend: Backend, contextId: string, { table = '', page = '', text }: Query): Promise<object> {
  if (text) return findEntries(backend, { contextId, tableId: table, pageToken: page }, text, ENTRIES_A_PAGE);
  return listEntryPage(backend, { contextId, tableId: table, pageSize: ENTRIES_A_PAGE, pageToken: page });
}

async function trace(backend: Backend, contextId: string, { port = '', packet = '' }: Query): Promise<object> {
  return tracePacket(backend, contextId, port, await buildPacket(backend, contextId, packet));
}

export function apiRoutes(backend: Backend): [string, Route][] {
  const answers = { contexts: listContexts, graph, actions, help, search, entries, trace, drop: dropCatcher() };
  return Object.entries(answers).map(([name, answer]) => [
    `/api/${name}`,
    async (query) => {
      const value = await answer(backend, query.get('context') ?? 'default', Object.fromEntries(query));
      return { type: 'application/json; charset=utf-8', body: jsonText(value) };
    },
  ]);
}
