import type { MessagePort } from 'node:worker_threads';
import type { Logger } from '../../core/environment';
import type { ShardThreads } from '../../shards/crew';
import type { Charter } from '../../shards/protocol';
import type { HostSettings } from '../host-settings';
import type { CapabilityStep } from '../run-as';
import { LinkMatcher } from './link-matcher';
import { Thread } from './thread';

/** The threads for the shards of one dataplane's contexts, one for each number. Each starts when it is needed. */
export class ShardPool implements ShardThreads {
  private readonly threads = new Map<number, { thread: Thread; ready: Promise<void> }>();

  constructor(
    private readonly settings: HostSettings,
    private readonly log: Logger,
  ) {}

  async prepare(count: number): Promise<void> {
    const indexes = Array.from({ length: count - 1 }, (_, at) => at + 1);
    await Promise.allSettled(indexes.map((index) => (this.threads.get(index) ?? this.start(index)).ready));
  }

  async follow(port: MessagePort, charter: Charter): Promise<void> {
    const { thread, ready } = this.threads.get(charter.index) ?? this.start(charter.index);
    await ready;
    await thread.channel.call('follow', port, charter);
  }

  async takeCapabilityStep(step: CapabilityStep): Promise<void> {
    await Promise.all([...this.threads.values()].map(({ thread }) => thread.channel.call('takeCapabilityStep', step)));
  }

  async close(): Promise<void> {
    const threads = [...this.threads.values()];
    this.threads.clear();
    await Promise.all(threads.map(({ thread }) => thread.close()));
  }

  private start(index: number): { thread: Thread; ready: Promise<void> } {
    const thread = new Thread(this.log, new LinkMatcher(), (cause) => {
      if (thread.condition !== 'lost' || this.threads.get(index)?.thread !== thread) return;
      this.threads.delete(index);
      this.log.error({ shard: index }, `the thread of a shard is lost: ${cause}`);
    });
    const ready = thread.channel.call('start', { ...this.settings, state: undefined, shards: 1 });
    ready.catch(() => thread.close());
    this.threads.set(index, { thread, ready });
    return { thread, ready };
  }
}
