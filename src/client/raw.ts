// Any RPC by its name, with messages in protobuf's JSON form.
import { type DescMethod, fromJson, type JsonObject, type Message, toJson } from '@bufbuild/protobuf';
import { invalid, messageOf } from '../core/errors';
import type { Backend } from '../provision/wire/backend';
import { mapStream } from '../provision/wire/streams';
import { SERVICES } from '../provision/wire/wire-backend';
import { unknownWord } from '../text/suggest';

function methodOf(name: string, streaming: boolean): DescMethod {
  const methods = SERVICES.flatMap((service) => service.methods);
  const method = methods.find((each) => each.name === name);
  if (method === undefined)
    throw unknownWord(
      'method',
      name,
      methods.map((each) => each.name),
    );
  if ((method.methodKind === 'server_streaming') === streaming) return method;
  throw invalid(streaming ? `${name} has one reply: use call` : `${name} is a stream: use watch`);
}

function requestOf(method: DescMethod, json: JsonObject): Message {
  try {
    return fromJson(method.input, json);
  } catch (error) {
    throw invalid(messageOf(error));
  }
}

export async function callRaw(backend: Backend, name: string, request: JsonObject): Promise<JsonObject> {
  const method = methodOf(name, false);
  return toJson(method.output, await backend.call(method, requestOf(method, request))) as JsonObject;
}

export function watchRaw(
  backend: Backend,
  name: string,
  request: JsonObject,
  signal?: AbortSignal,
): AsyncIterable<JsonObject> {
  const method = methodOf(name, true);
  return mapStream(
    backend.watch(method, requestOf(method, request), signal),
    (reply) => toJson(method.output, reply) as JsonObject,
  );
}
