import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { DescMethod } from '@bufbuild/protobuf';
import type { Logger } from '../../core/environment';
import { FwdError } from '../../core/errors';
import type { Caller } from '../../provision/wire/caller';
import type { WireBackend } from '../../provision/wire/wire-backend';
import { Channel } from './channel';
import type { LinkMatcher } from './link-matcher';
import { type MainSide, nameOf, standalone, type WorkerSide } from './protocol';

/** How long the readers of streams may take to fetch what is left for them, when the thread closes. */
const GRACE_MS = 1000;

/** A forwarding thread, as the main thread sees it. */
export class Thread implements WireBackend {
  readonly channel: Channel<WorkerSide>;
  /** How many contexts are placed on it. */
  load = 0;
  private readonly worker: Worker;
  private lastStream = 0;
  private readonly reading = new Set<number>();

  constructor(log: Logger, links: LinkMatcher) {
    // By way of dist, so that it is also found when this file runs as TypeScript.
    this.worker = new Worker(join(__dirname, '../../../dist/server/threads/worker.js'), {
      workerData: { debug: log.isLevelEnabled?.('debug') ?? true },
    });
    this.channel = new Channel<WorkerSide>(this.worker, {
      log: (level, fields, message) => log[level](fields, message),
      lonely: (link, lonely) => links.update(this.channel, link, lonely),
    } satisfies MainSide);
    this.worker.on('error', (err) => log.error({ err }, 'a forwarding thread died, and its contexts with it'));
    this.worker.on('exit', () => this.channel.fail(new FwdError('UNAVAILABLE', 'the forwarding thread has stopped')));
  }

  call(method: DescMethod, request: Uint8Array, caller?: Caller): Promise<Uint8Array> {
    return this.channel.call('call', nameOf(method), standalone(request), caller);
  }

  /** Asks for one message at a time, so the bounded queue in the thread is the only one. */
  watch(method: DescMethod, request: Uint8Array, signal?: AbortSignal): AsyncIterable<Uint8Array> {
    const { channel, reading } = this;
    const stream = ++this.lastStream;
    const cancel = (): void => channel.tell('cancel', stream);
    channel.tell('watch', stream, nameOf(method), standalone(request));
    signal?.addEventListener('abort', cancel);
    return (async function* (): AsyncGenerator<Uint8Array> {
      reading.add(stream);
      try {
        while (!signal?.aborted) {
          const reply = await channel.call('next', stream);
          if (reply === undefined) return;
          yield reply;
        }
      } finally {
        signal?.removeEventListener('abort', cancel);
        cancel();
        reading.delete(stream);
      }
    })();
  }

  async close(): Promise<void> {
    await this.channel.call('close').catch(() => {});
    for (let waited = 0; this.reading.size > 0 && waited < GRACE_MS; waited += 10) await pause(10);
    await this.worker.terminate();
  }
}
