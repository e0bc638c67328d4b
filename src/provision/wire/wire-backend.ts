// The API as encoded messages: how it crosses sockets and threads.
import {
  create,
  type DescMessage,
  type DescMethod,
  fromBinary,
  type MessageInitShape,
  type MessageShape,
  toBinary,
} from '@bufbuild/protobuf';
import { systemClock } from '../../core/clock';
import { FwdError, invalid, messageOf } from '../../core/errors';
import { Info } from '../../gen/forwarding/info_pb';
import { Forwarding } from '../../gen/forwarding/service_pb';
import { DataplaneService } from '../../gen/fwdplane/v1/service_pb';
import { breathe } from '../slices';
import type { Backend, Method } from './backend';
import { decodeBounded } from './bounded-decode';
import type { Caller } from './caller';
import { decodeEntryAdd, SharedParts } from './entry-decoder';
import { failedStream, mapStream } from './streams';

export const SERVICES = [Forwarding, Info, DataplaneService] as const;

/** A Backend that takes and gives bytes. */
export interface WireBackend {
  call(method: DescMethod, request: Uint8Array, caller?: Caller): Promise<Uint8Array>;
  watch(method: DescMethod, request: Uint8Array, signal?: AbortSignal): AsyncIterable<Uint8Array>;
}

/** The methods that reply with a list of `entries`, and how many of those take a few milliseconds to encode. */
const LISTINGS = new Map<DescMethod, number>([
  [Forwarding.method.tableList, 4000],
  [DataplaneService.method.listEntries, 250],
]);

const LONGEST_COPIED_REPLY = 1 << 20;

const malformed = (method: DescMethod, error: unknown): Error =>
  error instanceof FwdError ? error : invalid(`the request is not a ${method.input.typeName}: ${messageOf(error)}`);

export function decodeRequest(method: DescMethod, bytes: Uint8Array): MessageShape<DescMessage> {
  try {
    return decodeBounded(method.input, bytes);
  } catch (error) {
    throw malformed(method, error);
  }
}

/** Messages in a row decode as one, so a long reply can be encoded with pauses. */
async function encodeListing(schema: DescMessage, reply: object, slice: number): Promise<Uint8Array> {
  const encode = (fields: object): Uint8Array =>
    toBinary(schema, create(schema, fields as MessageInitShape<DescMessage>));
  const { entries } = reply as { entries: unknown[] };
  const parts: Uint8Array[] = [];
  for (let at = 0; at < entries.length; at += slice) {
    await breathe(systemClock);
    parts.push(encode({ entries: entries.slice(at, at + slice) }));
  }
  return joinParts([...parts, encode({ ...reply, entries: [] })]);
}

/** A long reply is joined with pauses too, and in shared memory, which goes to another thread without a copy. */
async function joinParts(parts: readonly Uint8Array[]): Promise<Uint8Array> {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  if (length <= LONGEST_COPIED_REPLY) return Buffer.concat(parts);
  const whole = new Uint8Array(new SharedArrayBuffer(length));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
    await breathe(systemClock);
  }
  return whole;
}

export function encoded(backend: Backend): WireBackend {
  const shared = new SharedParts();
  return {
    async call(method: DescMethod, bytes: Uint8Array, caller?: Caller): Promise<Uint8Array> {
      const request =
        method === Forwarding.method.tableEntryAdd
          ? await decodeEntryAdd(bytes, shared).catch((error) => Promise.reject(malformed(method, error)))
          : decodeRequest(method, bytes);
      const reply = await backend.call(method, request, caller);
      const slice = LISTINGS.get(method);
      return slice === undefined ? toBinary(method.output, reply) : encodeListing(method.output, reply, slice);
    },
    watch(method: DescMethod, bytes: Uint8Array, signal?: AbortSignal): AsyncIterable<Uint8Array> {
      try {
        return mapStream(backend.watch(method, decodeRequest(method, bytes), signal), (item) =>
          toBinary(method.output, item),
        );
      } catch (error) {
        return failedStream(error);
      }
    },
  };
}

export function decoded(wire: WireBackend): Backend {
  const encode = <I extends DescMessage>(schema: I, init: MessageInitShape<I>): Uint8Array =>
    toBinary(schema, create(schema, init));
  return {
    async call<I extends DescMessage, O extends DescMessage>(
      method: Method<I, O>,
      request: MessageInitShape<I>,
      caller?: Caller,
    ) {
      return fromBinary(method.output, await wire.call(method, encode(method.input, request), caller));
    },
    watch: (method, request, signal) =>
      mapStream(wire.watch(method, encode(method.input, request), signal), (bytes) => fromBinary(method.output, bytes)),
  };
}
