import type { Context } from '../../core/context';
import { FwdError } from '../../core/errors';

const MOST_STREAMS = 256;
const MOST_BYTES = 16 * 2 ** 20;
/** Past this much for all the streams of a context together, each may queue a little only. */
const SHARED_BYTES = 64 * 2 ** 20;
const ASSURED_BYTES = 64 * 1024;
/** About what a message holds besides its bytes. */
const MESSAGE_BYTES = 256;

/** The streams of one context. */
class OpenStreams {
  count = 0;
  bytes = 0;
}

/** A bounded queue from a context to one reader. It ends with the context, with `signal`, or when the reader leaves. */
export class Mailbox<T> implements AsyncIterableIterator<T> {
  private readonly queue: { message: T; bytes: number }[] = [];
  private readonly streams: OpenStreams;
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
    this.streams = streams;
    const leave = (): void => void this.return();
    this.onEnd(() => streams.count--);
    this.onEnd(() => this.account(-this.bytes));
    this.onEnd(context.onClose(() => this.end()));
    this.onEnd(() => signal?.removeEventListener('abort', leave));
    signal?.addEventListener('abort', leave);
    if (signal?.aborted) leave();
  }

  /** Whether another message fits. If not, one is counted as lost. */
  admit(): boolean {
    const mostBytes = this.streams.bytes < SHARED_BYTES ? MOST_BYTES : ASSURED_BYTES;
    if (this.queue.length < this.capacity && this.bytes < mostBytes) return true;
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
    this.account(bytes + MESSAGE_BYTES);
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
    if (!this.ended) this.account(-first.bytes - MESSAGE_BYTES);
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

  private account(bytes: number): void {
    this.bytes += bytes;
    this.streams.bytes += bytes;
  }

  private wake(): void {
    if (this.readers.length > 0) for (const reader of this.readers.splice(0)) reader();
  }
}
