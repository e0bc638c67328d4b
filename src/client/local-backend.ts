import type { DescMessage, MessageInitShape, MessageShape } from '@bufbuild/protobuf';
import { FwdError } from '../core/errors';
import type { Backend, Method } from '../provision/wire/backend';
import { failedStream } from '../provision/wire/streams';

export const closedError = (): FwdError => new FwdError('FAILED_PRECONDITION', 'the client is closed');

/** A dataplane in this process, behind what a connection would be: something to close, which ends its streams. */
export class LocalBackend implements Backend {
  private readonly streams = new Set<AbortController>();
  private closed = false;

  constructor(private readonly dataplane: Backend) {}

  async call<I extends DescMessage, O extends DescMessage>(
    method: Method<I, O>,
    request: MessageInitShape<I>,
  ): Promise<MessageShape<O>> {
    if (this.closed) throw closedError();
    return this.dataplane.call(method, request);
  }

  watch<I extends DescMessage, O extends DescMessage>(
    method: Method<I, O>,
    request: MessageInitShape<I>,
    signal?: AbortSignal,
  ): AsyncIterable<MessageShape<O>> {
    if (this.closed) return failedStream(closedError());
    const stream = new AbortController();
    const stop = (): void => {
      this.streams.delete(stream);
      stream.abort();
    };
    this.streams.add(stream);
    if (signal?.aborted) stop();
    else signal?.addEventListener('abort', stop, { signal: stream.signal });
    return readUntil(this.dataplane.watch(method, request, stream.signal), stop);
  }

  close(): void {
    this.closed = true;
    for (const stream of this.streams) stream.abort();
  }
}

async function* readUntil<T>(messages: AsyncIterable<T>, ended: () => void): AsyncGenerator<T> {
  try {
    yield* messages;
  } finally {
    ended();
  }
}
