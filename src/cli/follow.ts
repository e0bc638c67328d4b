import { FwdError } from '../core/errors';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

interface Following<T> {
  open(signal: AbortSignal): AsyncIterable<T>;
  each(message: T): void;
  /** Stops after this many messages. */
  readonly count: number | undefined;
  /** Why the server would end the stream: `the context was deleted`. */
  readonly ending: string;
}

/** Reads a stream until there is enough, or until Ctrl-C, which is a normal end. */
export async function follow<T>({ open, each, count, ending }: Following<T>): Promise<void> {
  const controller = new AbortController();
  const stop = (): void => controller.abort();
  for (const signal of STOP_SIGNALS) process.once(signal, stop);
  try {
    let seen = 0;
    for await (const message of open(controller.signal)) {
      each(message);
      if (++seen === count) return;
    }
    if (!controller.signal.aborted) throw new FwdError('ABORTED', `the stream ended: ${ending}`);
  } finally {
    stop();
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  }
}
