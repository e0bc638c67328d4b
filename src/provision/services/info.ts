import { toJsonString } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { FwdError, invalid, quote } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import { type Info, type InfoElementRequest, InfoType } from '../../gen/forwarding/info_pb';
import { PortDescSchema, PortUpdateDescSchema } from '../../gen/forwarding/ports_pb';
import { TableDescSchema } from '../../gen/forwarding/tables_pb';
import { ObjectInfoSchema } from '../../gen/fwdplane/v1/service_pb';
import { MatchTable } from '../../pipeline/match-table';
import { Port } from '../../pipeline/port';
import { Table } from '../../pipeline/table';
import type { Trace } from '../../pipeline/trace';
import type { Contexts } from '../contexts';
import { entryTexts } from '../observe/entry-text';
import { parseFrame, traced } from '../observe/inject';
import { objectInfo } from '../observe/listing';
import { traceLookup } from '../observe/look-up';
import { counterList } from './forwarding';
import type { Handlers } from './handlers';

const GLOBAL_ELEMENT = 'global';
const MOST_ENTRIES_SHOWN = 1000;

/** Each way to read `context` or `context,object`, since both IDs may hold commas. */
export function* readingsOf(name: string): Generator<[context: string, object: string | undefined]> {
  yield [name, undefined];
  for (const { index } of name.slice(0, 1025).matchAll(/,/g)) yield [name.slice(0, index), name.slice(index + 1)];
}

function findElement(contexts: Contexts, name: string): { context?: Context; object?: FwdObject } {
  if (name === GLOBAL_ELEMENT) return {};
  for (const [contextId, objectId] of readingsOf(name)) {
    const context = contexts.find(contextId);
    const object = objectId === undefined ? undefined : context?.objects.findById(objectId);
    if (objectId === undefined ? context : object) return { context, object };
  }
  throw new FwdError('NOT_FOUND', `there is no element ${quote(name)}`);
}

async function describeObject(object: FwdObject): Promise<string[]> {
  const lines = [toJsonString(ObjectInfoSchema, objectInfo(object))];
  if (object instanceof Port) {
    lines.push(toJsonString(PortDescSchema, object.desc), toJsonString(PortUpdateDescSchema, object.describeUpdate()));
  } else if (object instanceof Table) {
    lines.push(toJsonString(TableDescSchema, object.desc), `${object.size} entries`);
    lines.push(...(await entryTexts(object, MOST_ENTRIES_SHOWN)));
  }
  return lines;
}

function traceFrame(object: FwdObject | undefined, { name, type, frame, startHeader }: InfoElementRequest): Trace {
  if (type === InfoType.LOOKUP && object instanceof MatchTable) {
    return traceLookup(object, parseFrame(object.context, frame, startHeader));
  }
  if ((type === InfoType.PORT_INPUT || type === InfoType.PORT_OUTPUT) && object instanceof Port) {
    const packet = parseFrame(object.context, frame, startHeader);
    return traced(object, packet, () => (type === InfoType.PORT_INPUT ? object.input(packet) : object.output(packet)));
  }
  throw invalid(`element ${quote(name)} does not take a request of type ${InfoType[type] ?? type}`);
}

/** The Info service of Lucius. */
export function infoHandlers(contexts: Contexts): Handlers<typeof Info> {
  return {
    infoList: () => ({
      names: [
        GLOBAL_ELEMENT,
        ...contexts.list().flatMap(({ id, objects }) => [id, ...objects.list().map((object) => `${id},${object.id}`)]),
      ],
    }),
    async infoElement(request) {
      const { context, object } = findElement(contexts, request.name);
      if (request.type !== InfoType.ALL) return { content: traceFrame(object, request).describe().join('\n') };
      const { attributes } = object ?? context ?? contexts.environment;
      const lines = [
        request.name,
        ...[...attributes.entries()].map(([name, value]) => `attribute ${quote(name)} = ${quote(value)}`),
        ...(object ? await describeObject(object) : (context?.objects.list().map(({ label }) => label) ?? [])),
      ];
      const content = lines.join('\n');
      if (!(object instanceof Port)) return { content };
      return {
        content,
        elementInfo: { case: 'portInfo', value: { desc: object.desc, counters: counterList(object) } },
      };
    },
  };
}
