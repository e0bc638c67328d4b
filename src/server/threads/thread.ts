import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { DescMethod } from '@bufbuild/protobuf';
import { Channel } from '../../core/channel';
import type { Logger } from '../../core/environment';
import { FwdError, messageOf } from '../../core/errors';
import type { Caller } from '../../provision/wire/caller';
import type { WireBackend } from '../../provision/wire/wire-backend';
import type { LinkMatcher } from './link-matcher';
import { type MainSide, nameOf, standalone, type WorkerData, type WorkerSide } from './protocol';
import { newPulse, secondsUntil, watchPulse } from './pulse';

/** How long the readers of streams may take to fetch what is left for them, when the thread closes. */
const GRACE_MS = 1000;
/** How long a thread may take to close its contexts, and then to end. */
const CLOSE_MS = 5000;
const TERMINATE_MS = 10_000;

/** A forwarding thread, as the main thread sees it. */
export class Thread implements WireBackend {
  readonly channel: Channel<WorkerSide>;
  /** How many contexts are placed on it. */
  load = 0;
  condition: 'running' | 'stalled' | 'lost' = 'running';
  /** Resolves once the thread is gone, with all that it held. */
  readonly ended: Promise<void>;
  private readonly worker: Worker;
  private lastStream = 0;
  private readonly reading = new Set<number>();

  /** `changed` is told of each change of `condition`, and why the thread was lost. */
  constructor(
    log: Logger,
    private readonly links: LinkMatcher,
    private readonly changed: (cause?: string) => void,
  ) {
    const workerData: WorkerData = { debug: log.isLevelEnabled?.('debug') ?? true, pulse: newPulse() };
    // By way of dist, so that it is also found when this file runs as TypeScript.
    this.worker = new Worker(join(__dirname, '../../../dist/server/threads/worker.js'), { workerData });
    this.channel = new Channel<WorkerSide>(this.worker, {
      log: (level, fields, message) => log[level](fields, message),
      lonely: (link, lonely) => links.update(this.channel, link, lonely && this.condition !== 'lost'),
    } satisfies MainSide);
    const stopWatching = watchPulse(workerData.pulse, (condition) => {
      if (condition === 'stuck') this.lose(`it did not answer for ${secondsUntil('stuck')} s`);
      else if (this.condition !== 'lost') {
        this.condition = condition;
        changed();
      }
    });
    this.worker.on('error', (error) => this.lose(messageOf(error)));
    this.ended = new Promise((resolve) => {
      this.worker.on('exit', (status) => {
        stopWatching();
        this.lose(`it ended with status ${status}`);
        resolve();
      });
    });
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
    const patience = pause(this.condition === 'running' ? CLOSE_MS : 0, undefined, { ref: false });
    await Promise.race([this.channel.call('close').catch(() => {}), patience]);
    for (let waited = 0; this.reading.size > 0 && waited < GRACE_MS; waited += 10) await pause(10);
    // Nothing stops a thread inside a system call, and even `process.exit` would wait for it.
    const lastResort = setTimeout(() => process.kill(process.pid, 'SIGKILL'), TERMINATE_MS);
    await this.worker.terminate();
    clearTimeout(lastResort);
  }

  private lose(cause: string): void {
    if (this.condition === 'lost') return;
    this.condition = 'lost';
    this.channel.fail(new FwdError('UNAVAILABLE', `the forwarding thread has stopped: ${cause}`));
    this.links.forget(this.channel);
    void this.worker.terminate();
    this.changed(cause);
  }
}
