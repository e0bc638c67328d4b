import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { Channel } from '../core/channel';
import type { Context } from '../core/context';
import { FwdError, messageOf } from '../core/errors';
import type { FwdObject } from '../core/object';
import type { Shard } from '../core/shard';
import { Face } from '../forwarder/faces/face';
import { Pipeline } from '../pipeline/pipeline';
import { memoryOf } from '../provision/memory';
import type { SnapshotPart } from '../provision/state/snapshot';
import { encodeRecord } from '../provision/state/steps';
import { Publisher } from './changes/publisher';
import { allocateMemory, PACKET_RING_BYTES, type SharedMemory, shardIn } from './memory';
import { namingIn } from './names/name-steering';
import { Exchange } from './packets/exchange';
import type { Charter, FirstSide, FollowerSide } from './protocol';
import { Tallies } from './queries/tallies';
import { type Borrower, QueueLoans } from './queues/queue-loans';

/** Where the other shards run. */
export interface ShardThreads {
  /** Resolves once the threads for so many shards have started, or failed to. */
  prepare(count: number): Promise<void>;
  /** Has a `Follower` made in the thread for `charter.index`. `port` closes if that thread is lost. */
  follow(port: MessagePort, charter: Charter): Promise<void>;
}

/** Bytes that own their buffer, since posting a view would copy all that it looks into. */
export function recordOf(steps: SnapshotPart['steps'], { clock }: Context): Uint8Array {
  return new Uint8Array(Buffer.concat(encodeRecord(steps, clock.wallTime())));
}

/** The other shards of a context, as the first sees them. They start together, and end when one is lost. */
export class Crew {
  readonly exchange: Exchange;
  readonly tallies: Tallies;
  /** Those of shards 1 and up. */
  readonly followers: Channel<FollowerSide>[] = [];
  private readonly shard: Shard;
  private readonly memory: SharedMemory;
  private readonly borrowers: Borrower[] = [];
  private readonly loans: QueueLoans;
  private readonly publisher: Publisher;
  private readonly ports: MessagePort[] = [];
  private closed = false;

  constructor(
    private readonly context: Context,
    readonly count: number,
    private readonly lost: (cause: string) => void,
  ) {
    this.memory = allocateMemory(count, namingIn(context));
    this.shard = {
      ...shardIn(this.memory, 0, context.clock),
      tell: (object, words) => this.exchange.tell(object, words),
      gather: () => this.tallies.gather(),
      settle: () => this.settlePackets(),
      ask: (shard, { nid }, question) => this.followers[shard - 1].call('ask', nid, question).catch(() => undefined),
    };
    this.loans = new QueueLoans(context, this.borrowers);
    this.publisher = new Publisher(context, this.memory, {
      lose: (cause) => this.lose(cause),
      discard: (bytes) => this.discard(bytes),
      portReviewed: (port, serial) => this.loans.review(port, serial),
      settle: () => this.settlePackets(),
    });
    this.exchange = new Exchange(context, this.memory, this.shard, { changes: this.publisher });
    this.tallies = new Tallies(context, (ask) => this.fromEach(ask), this.exchange.cleanups);
  }

  /** Whether they take packets. */
  get running(): boolean {
    return this.context.shard === this.shard;
  }

  /** No transaction may run meanwhile. Until it resolves, the first shard takes every packet. */
  async start(threads: ShardThreads, snapshot: AsyncIterable<SnapshotPart>): Promise<void> {
    const { context } = this;
    const named = context.objects
      .all()
      .filter((face) => face instanceof Face && face.ephemeral && face.holders.size > 0);
    // Or one might go, and leave its stand-in with a NID that is free here.
    for (const face of named) context.objects.acquire(face);
    try {
      await this.buildCopies(threads, snapshot, named);
      if (!this.closed) this.begin();
    } finally {
      context.guard(() => {
        for (const face of named) context.objects.release(face);
      });
    }
  }

  /** From here on the first shard takes every packet. Those on their way still come back, until `close`. */
  withdraw(): void {
    const { context } = this;
    if (!this.running) return;
    context.shard = undefined;
    context.services.get(Pipeline).steering = undefined;
    this.publisher.stop();
  }

  /** After `withdraw`: takes back their queues, their packets, their pending Interests and what they have counted. */
  async finish(): Promise<void> {
    await this.loans.close();
    await this.settlePackets();
    while ((await this.fromEach((follower) => follower.call('handBack'))).includes(true));
    await this.tallies.gatherAllHits();
    await this.tallies.gather();
  }

  /** Resolves once they have all stopped, and their queues are back. */
  async close(): Promise<void> {
    this.closed = true;
    this.withdraw();
    this.publisher.close();
    this.exchange.close();
    this.discard(PACKET_RING_BYTES * this.count);
    for (const follower of this.followers) {
      follower.tell('stop');
      follower.fail(new FwdError('UNAVAILABLE', 'the shard has stopped'));
    }
    for (const port of this.ports) port.unref();
    this.tallies.close();
    await Promise.all([this.loans.close(), ...this.borrowers.map(({ ended }) => ended)]);
  }

  /** `record` is undefined if the others have nothing to replay. */
  committed(record: Uint8Array | undefined, created: readonly FwdObject[], portsMayDiffer: boolean): void {
    this.publisher.committed(record, created, portsMayDiffer);
  }

  shareGlobalAttributes(): void {
    const attributes = [...this.context.environment.attributes.entries()];
    for (const follower of this.followers) follower.tell('setGlobalAttributes', attributes);
  }

  /** Resolves once every shard has the changes until now, and the queues of the ports that they made. */
  async settle(): Promise<void> {
    await this.fromEach((follower) => follower.call('settle'));
    await this.loans.settle();
  }

  /** Resolves once the packets that they were given until now have run, even one that goes from shard to shard. */
  async settlePackets(): Promise<void> {
    const { crossings } = this.memory;
    this.context.guard(() => this.exchange.outbox.flush());
    // A tour takes no more steps than this, and under load there is always some packet crossing.
    for (let steps = 0; steps <= this.count; steps++) {
      const before = Atomics.load(crossings, 0);
      await this.fromEach((follower) => follower.call('settle'));
      if (Atomics.load(crossings, 0) === before) return;
    }
  }

  /** `faces` are the on-demand ones that the snapshot may name. */
  private async buildCopies(
    threads: ShardThreads,
    snapshot: AsyncIterable<SnapshotPart>,
    faces: FwdObject[],
  ): Promise<void> {
    const { context, memory, followers } = this;
    const charter = { contextId: context.id, salt: context.salt, memory };
    await Promise.all(memory.bells.slice(1).map((_, at) => this.recruit(threads, { ...charter, index: at + 1 })));
    for await (const { steps } of snapshot) {
      const record = recordOf(steps, context);
      await Promise.all(followers.map((follower) => follower.call('load', record)));
    }
    const named = faces.map(({ nid, id }) => ({ nid, id }));
    await Promise.all(followers.map((follower) => follower.call('build', this.publisher.connect(), named)));
  }

  private begin(): void {
    const { context } = this;
    this.shareGlobalAttributes();
    context.guard(() => {
      context.shard = this.shard;
      this.publisher.start(this.exchange);
      context.services.get(Pipeline).steering = this.exchange;
    });
    for (const object of context.objects.all()) {
      const news = [...(object.recap?.() ?? [])];
      if (news.length > 0) for (const follower of this.followers) follower.tell('recap', object.nid, news);
    }
  }

  private async fromEach<T>(ask: (follower: Channel<FollowerSide>) => Promise<T>): Promise<T[]> {
    this.context.guard(() => this.exchange.outbox.flush());
    const results = await Promise.allSettled(this.followers.map(ask));
    this.exchange.inbox.drain();
    return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  }

  private discard(bytes: number): void {
    if (memoryOf(this.context).discardShared(bytes))
      for (const follower of this.followers) follower.tell('collectGarbage');
  }

  private lose(cause: unknown): void {
    if (!this.closed) this.lost(messageOf(cause));
  }

  private async recruit(threads: ShardThreads, charter: Charter): Promise<void> {
    const { port1, port2 } = new MessageChannel();
    const channel = new Channel<FollowerSide>(port1, {
      failed: (cause) => this.lose(cause),
      queueBroken: (loan, cause) => this.loans.broken(loan, cause),
    } satisfies FirstSide);
    const ended = new Promise<void>((resolve) => port1.on('close', resolve));
    void ended.then(() => this.lose('its thread has stopped'));
    this.followers.push(channel);
    this.borrowers.push({ channel, ended });
    this.ports.push(port1);
    await threads.follow(port2, charter).catch((error) => {
      port1.close();
      throw error;
    });
  }
}
