import type { Context } from '../../core/context';
import { FwdError } from '../../core/errors';

const MOST_STREAMS = 256;
const MOST_BYTES = 16 * 2 ** 20;

/** The streams of one context. */
class OpenStreams {
  count = 0;
}

/** A bounded queue from a context to one reader. It ends with the context, with `signal`, or when the reader leaves. */
export class Mailbox<T> implements AsyncIterableIterator<T> {
  private readonly queue: { message: T; bytes: number }[] = [];
  private bytes = 0;
  private lost = 0;
  private ended = false;
  private failure: FwdError | undefined = undefined;
  private readonly readers: (() => void)[] = [];
  private readonly endings: (() => void)[] = [];

  constructor(
    context: Context,
    private readonly capacity: number,
    signal: AbortSignal | undefined,
  ) {
    const streams = context.services.get(OpenStreams);
    if (streams.count === MOST_STREAMS) {
      throw new FwdError('RESOURCE_EXHAUSTED', `the limit is ${MOST_STREAMS} streams a context`);
    }
    streams.count++;
    const leave = (): void => void this.return();
    this.onEnd(() => streams.count--);
    this.onEnd(context.onClose(() => this.end()));
    this.onEnd(() => signal?.removeEventListener('abort', leave));
    signal?.addEventListener('abort', leave);
    if (signal?.aborted) leave();
  }

  /** Whether another message fits. If not, one is counted as lost. */
  admit(): boolean {
    if (this.queue.length < this.capacity && this.bytes < MOST_BYTES) return true;
    this.lost++;
    return false;
  }

  /** How many messages were lost since this was last asked. */
  takeLost(): bigint {
    const { lost } = this;
    this.lost = 0;
    return BigInt(lost);
  }

  /** Call it after `admit`. `bytes` is about how much memory the message holds. */
  put(message: T, bytes = 0): void {
    if (this.ended) return;
    this.queue.push({ message, bytes });
    this.bytes += bytes;
    this.wake();
  }

  onEnd(ending: () => unknown): void {
    if (this.ended) ending();
    else this.endings.push(ending);
  }

  /** The reader still gets what is queued, and then `failure` if there is one. */
  end(failure?: FwdError): void {
    if (this.ended) return;
    this.ended = true;
    this.failure = failure;
    for (const ending of this.endings.splice(0)) ending();
    this.wake();
  }

  async next(): Promise<IteratorResult<T>> {
    while (this.queue.length === 0 && !this.ended) await new Promise<void>((resolve) => this.readers.push(resolve));
    const first = this.queue.shift();
    if (first === undefined && this.failure !== undefined) throw this.failure;
    if (first === undefined) return { done: true, value: undefined };
    this.bytes -= first.bytes;
    return { done: false, value: first.message };
  }

  async return(): Promise<IteratorResult<T>> {
    this.queue.length = 0;
    this.end();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  private wake(): void {
    if (this.readers.length > 0) for (const reader of this.readers.splice(0)) reader();
  }
}
