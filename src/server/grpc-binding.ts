// Serves protobuf-es services through grpc-js. Messages stay bytes here, so that a worker thread can decode them.
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DescMethod, DescService } from '@bufbuild/protobuf';
import {
  Metadata,
  type Server,
  type ServerDuplexStream,
  type ServerReadableStream,
  type ServerUnaryCall,
  type ServerWritableStream,
  type StatusObject,
  type sendUnaryData,
  status,
} from '@grpc/grpc-js';
import { FwdError, messageOf } from '../core/errors';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import { type Caller, cancel, newCaller } from '../provision/wire/caller';
import type { WireBackend } from '../provision/wire/wire-backend';
import { joinAndApply } from './apply-in-parts';

type Bytes = Uint8Array;
type Incoming = ServerUnaryCall<Bytes, Bytes> | ServerReadableStream<Bytes, Bytes>;
type Outgoing = ServerWritableStream<Bytes, Bytes> | ServerDuplexStream<Bytes, Bytes>;

/** The backend that the client of a call may use. */
export type Access = (call: Pick<Incoming, 'getAuthContext'>) => WireBackend;

/** The text travels in a header, and clients refuse headers past 8 KiB. */
const LONGEST_DETAILS = 800;

const asBuffer = (bytes: Bytes): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

function statusOf(error: unknown): Partial<StatusObject> {
  const code = error instanceof FwdError ? status[error.code] : status.INTERNAL;
  const text = messageOf(error);
  const half = LONGEST_DETAILS / 2;
  const details = text.length > LONGEST_DETAILS ? `${text.slice(0, half)} … ${text.slice(-half)}` : text;
  // Through UTF-8, since grpc-js throws on half a surrogate pair.
  return { code, details: Buffer.from(details).toString() };
}

function cancellation(call: Outgoing): AbortSignal {
  const controller = new AbortController();
  call.once('cancelled', () => controller.abort());
  return controller.signal;
}

function callerOf(call: Incoming): Caller {
  const caller = newCaller(Number(call.getDeadline()));
  call.once('cancelled', () => cancel(caller));
  return caller;
}

async function callOnce(backend: WireBackend, method: DescMethod, call: ServerUnaryCall<Bytes, Bytes>): Promise<Bytes> {
  const caller = callerOf(call);
  // If this thread was busy, the request may have been read together with its cancellation.
  await nextTurn();
  return backend.call(method, call.request, caller);
}

/** Writes no faster than the client reads. */
async function send(call: Outgoing, replies: AsyncIterable<Bytes>, signal: AbortSignal): Promise<void> {
  try {
    for await (const reply of replies) {
      if (signal.aborted) return;
      if (!call.write(reply)) await once(call, 'drain', { signal });
    }
    call.end();
  } catch (error) {
    if (!signal.aborted) call.emit('error', statusOf(error));
  }
}

/** Reads a request only when the one before is done, which keeps their order and holds a fast client back. */
async function* callEach(
  backend: WireBackend,
  method: DescMethod,
  call: ServerReadableStream<Bytes, Bytes>,
): AsyncGenerator<Bytes> {
  const caller = callerOf(call);
  await nextTurn();
  // Destroying the stream would keep its status from being sent.
  for await (const request of call.iterator({ destroyOnReturn: false }))
    yield await backend.call(method, request, caller);
}

function answer(reply: Promise<Bytes>, done: sendUnaryData<Bytes>): void {
  reply.then(
    (bytes) => done(null, bytes),
    (error) => done(statusOf(error)),
  );
}

async function lastOf(replies: AsyncIterable<Bytes>): Promise<Bytes> {
  let last: Bytes = new Uint8Array();
  for await (last of replies);
  return last;
}

function handlerOf(access: Access, method: DescMethod): (call: never, done: sendUnaryData<Bytes>) => void {
  if (method === DataplaneService.method.applyInParts) {
    return (call: ServerReadableStream<Bytes, Bytes>, done) =>
      answer(joinAndApply(access(call), call.iterator({ destroyOnReturn: false }), callerOf(call)), done);
  }
  switch (method.methodKind) {
    case 'unary':
      return (call: ServerUnaryCall<Bytes, Bytes>, done) => answer(callOnce(access(call), method, call), done);
    case 'client_streaming':
      return (call: ServerReadableStream<Bytes, Bytes>, done) =>
        answer(lastOf(callEach(access(call), method, call)), done);
    case 'bidi_streaming':
      return (call: ServerDuplexStream<Bytes, Bytes>) =>
        send(call, callEach(access(call), method, call), cancellation(call));
    case 'server_streaming':
      return (call: ServerWritableStream<Bytes, Bytes>) => {
        const signal = cancellation(call);
        const replies = access(call).watch(method, call.request, signal);
        // The headers tell the client that it is subscribed.
        call.sendMetadata(new Metadata());
        void send(call, replies, signal);
      };
  }
}

export function bindService(server: Server, service: DescService, access: Access): void {
  const definitions = service.methods.map(({ name, methodKind }) => [
    name,
    {
      path: `/${service.typeName}/${name}`,
      requestStream: methodKind === 'client_streaming' || methodKind === 'bidi_streaming',
      responseStream: methodKind === 'server_streaming' || methodKind === 'bidi_streaming',
      requestSerialize: asBuffer,
      requestDeserialize: asBuffer,
      responseSerialize: asBuffer,
      responseDeserialize: asBuffer,
    },
  ]);
  const handlers = service.methods.map((method) => [method.name, handlerOf(access, method)]);
  server.addService(Object.fromEntries(definitions), Object.fromEntries(handlers));
}
