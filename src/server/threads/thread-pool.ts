import { setTimeout as pause } from 'node:timers/promises';
import type { Logger } from '../../core/environment';
import { messageOf } from '../../core/errors';
import type { HostSettings } from '../host-settings';
import { LinkMatcher } from './link-matcher';
import { secondsUntil } from './pulse';
import { Thread } from './thread';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 30_000;

export interface PoolOwner {
  readonly log: Logger;
  /** Whether every thread is running. */
  setHealth(serving: boolean): void;
  contextsOf(thread: Thread): readonly string[];
  /** Gives a new thread what the lost one had, and calls `adopt` to make it one of the pool. */
  refill(lost: Thread, fresh: Thread, adopt: () => void): Promise<void>;
}

/** Keeps a number of forwarding threads running: one that dies or is stuck is replaced. */
export class ThreadPool {
  /** A lost thread stays here, refusing every call, until its successor is ready. */
  readonly threads: Thread[];
  private readonly starting = new Set<Thread>();
  private readonly links = new LinkMatcher();
  private readonly closing = new AbortController();
  private started = false;

  constructor(
    count: number,
    private readonly settings: HostSettings,
    private readonly owner: PoolOwner,
  ) {
    this.threads = Array.from({ length: count }, () => this.spawn());
  }

  async start(): Promise<void> {
    await Promise.all(this.threads.map(({ channel }) => channel.call('start', this.settings)));
    this.started = true;
  }

  /** The threads that are not lost. */
  get live(): Thread[] {
    return this.threads.filter(({ condition }) => condition !== 'lost');
  }

  /** The threads that are best asked: the running ones, as long as there are any. */
  get best(): Thread[] {
    const running = this.threads.filter(({ condition }) => condition === 'running');
    return [running, this.live].find(({ length }) => length > 0) ?? this.threads;
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all([...this.threads, ...this.starting].map((thread) => thread.close()));
  }

  private spawn(): Thread {
    const thread: Thread = new Thread(this.owner.log, this.links, (cause) => this.changed(thread, cause));
    return thread;
  }

  private changed(thread: Thread, cause: string | undefined): void {
    if (!this.started || this.closing.signal.aborted || !this.threads.includes(thread)) return;
    const { log } = this.owner;
    const fields = { thread: this.threads.indexOf(thread), contexts: this.owner.contextsOf(thread) };
    this.reportHealth();
    if (thread.condition === 'running') log.info(fields, 'a forwarding thread answers again');
    else if (thread.condition === 'stalled') {
      log.warn(fields, `a forwarding thread has not answered for ${secondsUntil('stalled')} s`);
    } else {
      log.error({ ...fields, cause }, 'a forwarding thread died, and is started again');
      void this.replace(thread);
    }
  }

  private async replace(lost: Thread): Promise<void> {
    const { signal } = this.closing;
    const index = this.threads.indexOf(lost);
    // Until it has ended it holds its sockets, and may write to its saved state.
    await lost.ended;
    for (let delay = FIRST_RETRY_MS; !signal.aborted; delay = Math.min(2 * delay, LONGEST_RETRY_MS)) {
      if (await this.trySuccessor(lost, index)) return;
      await pause(delay, undefined, { signal }).catch(() => {});
    }
  }

  private async trySuccessor(lost: Thread, index: number): Promise<boolean> {
    const { log } = this.owner;
    const fresh = this.spawn();
    this.starting.add(fresh);
    try {
      await fresh.channel.call('start', this.settings);
      await this.owner.refill(lost, fresh, () => this.threads.splice(index, 1, fresh));
      log.info({ thread: index, contexts: this.owner.contextsOf(fresh) }, 'a forwarding thread runs again');
      this.reportHealth();
      return true;
    } catch (error) {
      if (!this.closing.signal.aborted) {
        log.error({ thread: index, cause: messageOf(error) }, 'a forwarding thread could not be started again');
      }
      await fresh.close();
      return false;
    } finally {
      this.starting.delete(fresh);
    }
  }

  private reportHealth(): void {
    this.owner.setHealth(this.threads.every(({ condition }) => condition === 'running'));
  }
}
