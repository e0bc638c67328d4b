import { type ClientReadableStream, type ServiceError, status } from '@grpc/grpc-js';
import type { FwdError } from '../core/errors';
import type { Failure } from './failure';

interface Options {
  readonly signal: AbortSignal | undefined;
  /** How long the server may take to confirm the subscription. */
  readonly timeoutMs: number;
  explain(failure: Failure): FwdError;
}

/** The replies of a streaming call. The server is asked for more only as they are read. */
export class RemoteStream<T> implements AsyncIterable<T> {
  /** Resolves once the server has subscribed, or never will. */
  readonly subscribed: Promise<void>;
  private failure: Failure | undefined;
  private stopped = false;

  constructor(
    private readonly call: ClientReadableStream<T>,
    private readonly options: Options,
  ) {
    const { signal, timeoutMs } = options;
    const stop = (): void => this.stop();
    const timer = setTimeout(() => {
      this.failure = { code: status.DEADLINE_EXCEEDED, details: '' };
      call.cancel();
    }, timeoutMs);
    this.subscribed = new Promise<void>((resolve) => {
      call.once('metadata', () => resolve()).once('status', () => resolve());
    }).then(() => clearTimeout(timer));
    call.on('error', (error: ServiceError) => {
      this.failure ??= error;
    });
    call.once('status', () => signal?.removeEventListener('abort', stop));
    // grpc-js holds the server back only from the first read on, and until then keeps all that comes.
    call.read(0);
    if (signal?.aborted) stop();
    else signal?.addEventListener('abort', stop);
  }

  /** Ends it without an error. */
  stop(): void {
    this.stopped = true;
    this.call.cancel();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<T> {
    try {
      for await (const message of this.call) {
        if (this.stopped || this.options.signal?.aborted) return;
        yield message;
      }
    } catch (error) {
      this.failure ??= error as ServiceError;
    } finally {
      this.call.cancel();
    }
    if (this.failure !== undefined && !this.stopped) throw this.options.explain(this.failure);
  }
}
